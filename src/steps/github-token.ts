import { optional, text } from '../runtime/inputs.ts';

export const token = {
  ...optional(text('A token for GitHub. Falls back to `GITHUB_TOKEN`.')),
  // biome-ignore lint/suspicious/noTemplateCurlyInString: GitHub evaluates it.
  defaultOnGitHub: '${{ github.token }}',
};

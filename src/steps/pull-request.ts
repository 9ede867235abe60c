import { connectGitHub } from '../github/client.ts';
import { keepComment, LONGEST_COMMENT, pullRequestOf } from '../github/comment.ts';
import { attempt, hasStatus, UserError } from '../io/errors.ts';
import type { Context } from '../runtime/action.ts';
import { flag, integer, optional, text, type Values } from '../runtime/inputs.ts';
import { renderMarkdown } from '../runtime/markdown.ts';
import type { Outcome, Summary } from '../runtime/summary.ts';
import { token } from './github-token.ts';

export const commentInputs = {
  comment: flag('Keep the summary as one comment on the pull request. It needs `pull-requests: write`.'),
  commentKey: optional(text('Names the comment. Give each job of a matrix its own, or they replace one another.')),
  pullRequest: optional(integer("The number of the pull request, in place of the event's.")),
  token,
};

/** A comment is a convenience, so whatever goes wrong with it is a warning. */
export async function commentOnPullRequest(
  context: Context,
  inputs: Values<typeof commentInputs> & { dryRun: boolean },
  { action, summary, outcome }: { action: string; summary: Summary; outcome: Outcome },
): Promise<{ changed: boolean; url?: string }> {
  const { env, log } = context;
  const { dryRun } = inputs;
  if (!inputs.comment) return { changed: false };
  const pullRequest = inputs.pullRequest ?? (await pullRequestOf(env));
  if (pullRequest === undefined) {
    log.info('There is no comment, since this run is not for a pull request.');
    return { changed: false };
  }
  const markdown = renderMarkdown(context.redact({ ...summary, outcome, modes: [], problems: [] }), LONGEST_COMMENT);
  const comment = { pullRequest, key: `${action} ${inputs.commentKey ?? ''}`, markdown, dryRun };
  const result = await attempt(
    connectGitHub(context, env, inputs.token ?? env.GITHUB_TOKEN).then((github) => keepComment(github, comment)),
  );
  context.signal.throwIfAborted();
  if (!(result instanceof UserError)) {
    log.info(
      `The comment on pull request ${pullRequest} ${result.changed ? (dryRun ? 'would be written' : 'is written') : 'is up to date'}.`,
    );
    return result;
  }
  const remedy = hasStatus(result, 401, 403, 404)
    ? " Give the job `pull-requests: write`; a fork's pull request never has it."
    : '';
  log.warn(`The comment on pull request ${pullRequest} is not up to date. ${result.message}${remedy}`);
  return { changed: false };
}

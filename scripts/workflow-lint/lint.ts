import { checkWithActionlint } from './actionlint.ts';
import { checkWithGitHubParser } from './github-parser.ts';
import { findSources, type Problem } from './sources.ts';
import { checkSteps } from './step-rules.ts';

export async function lintWorkflows(root: string): Promise<{ checked: number; problems: Problem[] }> {
  const sources = findSources(root);
  if (sources.length === 0) throw new Error(`${root} has no workflow and no action to check.`);
  const problems = checkWithActionlint(root, sources);
  for (const source of sources) problems.push(...(await checkWithGitHubParser(source)), ...checkSteps(root, source));
  problems.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  return { checked: sources.length, problems };
}

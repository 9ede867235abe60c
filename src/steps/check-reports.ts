import { access, constants, mkdir, realpath, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { renderJunit } from '../checks/junit.ts';
import { REPORT_PREFIX } from '../checks/merge.ts';
import type { Results } from '../checks/results.ts';
import { fileError } from '../io/errors.ts';
import type { Context, Result } from '../runtime/action.ts';
import { text, withDefault } from '../runtime/inputs.ts';
import { renderWholeMarkdown } from '../runtime/markdown.ts';
import { problemsOf, summarizeChecks } from './check-summary.ts';

const ROWS_IN_SUMMARY = 40;

export const outputDirectory = withDefault('reports', text('The folder for the Markdown, JUnit and JSON reports.'));

export const reportOutputs = {
  results: 'The path of a JSON file with every result and finding. The reports are written when a check fails, too.',
  markdown: 'The path of the Markdown report, `release-report-<UTC time>.md`, with every finding.',
  junit: 'The path of the JUnit XML report.',
};

/** Before the checks, which may take hours. */
export async function prepareReportFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch(fileError(folder));
  await access(folder, constants.W_OK).catch(fileError(folder));
}

/** Two runs within a second must not share a name. */
async function claimName(folder: string, results: Results): Promise<string> {
  const stamp = results.finished.replace(/[-:]|\.\d+/g, '');
  // Not `path.resolve`, which the bundler takes for a wish to pack the whole working directory.
  const absolute = await realpath(folder).catch(fileError(folder));
  for (let copy = 1; ; copy++) {
    const stem = join(absolute, `${REPORT_PREFIX}${stamp}${copy > 1 ? `-${copy}` : ''}`);
    try {
      await writeFile(`${stem}.json`, `${JSON.stringify(results)}\n`, { flag: 'wx' });
      return stem;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') fileError(folder)(error);
    }
  }
}

/** Writes the three reports, and gives the step's result. */
export async function reportChecks(
  context: Context,
  folder: string,
  raw: Results,
): Promise<Result<keyof typeof reportOutputs>> {
  const results = context.redact(raw);
  const problems = problemsOf(results);
  const stem = await claimName(folder, results);
  const outputs = { results: `${stem}.json`, markdown: `${stem}.md`, junit: `${stem}.xml` };
  const whole = summarizeChecks(results, Number.POSITIVE_INFINITY);
  const markdown = renderWholeMarkdown({
    ...whole,
    outcome: results.ok ? 'success' : 'failure',
    modes: [],
    problems: [],
  });
  const origin = `Finished at ${results.finished}${context.runUrl ? `, in [this run](${context.runUrl})` : ''}.`;
  await writeFile(outputs.markdown, `${markdown}\n${origin}\n`).catch(fileError(outputs.markdown));
  await writeFile(outputs.junit, renderJunit(results)).catch(fileError(outputs.junit));
  context.log.info(`The full report is \`${outputs.markdown}\`.`);
  return { outputs, problems, summary: summarizeChecks(results, ROWS_IN_SUMMARY) };
}

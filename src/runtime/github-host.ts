import { appendFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { relative } from 'node:path';
import { type AnnotationProperties, error, getInput, info, setOutput, setSecret, warning } from '@actions/core';
import type { Host } from './host.ts';
import { renderMarkdown } from './markdown.ts';
import { inert } from './plain-text.ts';
import { firstLine } from './summary.ts';

/** A message that begins with a place in a file is shown at that place. */
function placeIn(message: string): AnnotationProperties {
  const [, path, line, column] = /^`([^`]+)` line (\d+)(?:, column (\d+))?/.exec(message) ?? [];
  if (!path) return {};
  const file = relative(process.env.GITHUB_WORKSPACE ?? '', path);
  return { file, startLine: Number(line), ...(column && { startColumn: Number(column) }) };
}

export function githubHost(): Host {
  const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, GITHUB_RUN_ID, GITHUB_STEP_SUMMARY, RUNNER_TEMP } = process.env;
  return {
    input: (name) => getInput(name),
    log: (level, line) => (level === 'info' ? info(line) : { warning, error }[level](line, placeIn(line))),
    mask: (secret) => setSecret(secret),
    progress: { everyMs: 5000, show: (line) => info(line), clear() {} },
    temporaryDirectory: RUNNER_TEMP || tmpdir(),
    runUrl:
      GITHUB_SERVER_URL && GITHUB_REPOSITORY && GITHUB_RUN_ID
        ? `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID}`
        : undefined,
    finish(outputs, report, quiet) {
      for (const [name, value] of Object.entries(outputs)) if (value !== undefined) setOutput(name, value);
      info(inert(firstLine(report)));
      if (GITHUB_STEP_SUMMARY && !quiet) appendFileSync(GITHUB_STEP_SUMMARY, renderMarkdown(report));
    },
  };
}

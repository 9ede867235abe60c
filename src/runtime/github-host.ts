import { appendFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { error, getInput, info, setOutput, setSecret, warning } from '@actions/core';
import type { Host } from './host.ts';
import { renderMarkdown } from './markdown.ts';
import { inert } from './plain-text.ts';
import { firstLine } from './summary.ts';

export function githubHost(): Host {
  const { GITHUB_SERVER_URL, GITHUB_REPOSITORY, GITHUB_RUN_ID, GITHUB_STEP_SUMMARY, RUNNER_TEMP } = process.env;
  return {
    input: (name) => getInput(name),
    log: (level, line) => ({ info, warning, error })[level](line),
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

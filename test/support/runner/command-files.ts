import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './scratch.ts';

const names = ['GITHUB_OUTPUT', 'GITHUB_ENV', 'GITHUB_PATH', 'GITHUB_STATE', 'GITHUB_STEP_SUMMARY'] as const;
const summaryLimit = 1024 * 1024;

export type CommandFiles = Record<(typeof names)[number], string>;

export interface Written {
  outputs: Record<string, string>;
  /** What the step wrote to `GITHUB_ENV`. */
  exported: Record<string, string>;
  /** What the step wrote to `GITHUB_PATH`. */
  paths: string[];
  /** As written, with no mask applied. */
  summary: string;
}

export function createCommandFiles(): CommandFiles {
  const folder = scratchFolder(Object.fromEntries(names.map((name) => [name, ''])));
  return Object.fromEntries(names.map((name) => [name, join(folder, name)])) as CommandFiles;
}

export function readCommandFiles(files: CommandFiles): Written {
  const summary = readFileSync(files.GITHUB_STEP_SUMMARY);
  if (summary.length > summaryLimit) {
    throw new Error(`The summary has ${summary.length} bytes, and GitHub drops one over 1 MiB.`);
  }
  return {
    outputs: readAssignments(files.GITHUB_OUTPUT),
    exported: readAssignments(files.GITHUB_ENV),
    paths: readFileSync(files.GITHUB_PATH, 'utf8').split('\n').filter(Boolean),
    summary: summary.toString(),
  };
}

function readAssignments(file: string): Record<string, string> {
  const values: Record<string, string> = {};
  const lines = readFileSync(file, 'utf8').split('\n');
  for (let at = 0; at < lines.length; at++) {
    if (!lines[at]) continue;
    const [, name, operator, rest = ''] = /^(.+?)(=|<<)(.*)$/s.exec(lines[at] ?? '') ?? [];
    if (!name) throw new Error(`${file} has a line that is neither name=value nor name<<delimiter: ${lines[at]}`);
    if (operator === '=') {
      values[name] = rest;
      continue;
    }
    const end = lines.indexOf(rest, at + 1);
    if (end < 0) throw new Error(`${file} never closes the value of ${name}.`);
    values[name] = lines.slice(at + 1, end).join('\n');
    at = end;
  }
  return values;
}

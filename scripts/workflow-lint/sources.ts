import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parse } from 'yaml';

export interface Source {
  kind: 'action' | 'workflow';
  /** Relative to the repository. */
  file: string;
  /** A whole action or workflow, with references to this repository rewritten to `$/`. */
  content: string;
  /** What to add to a line number in `content` to get the one in `file`. */
  lineOffset: number;
}

export interface Problem {
  file: string;
  line: number;
  message: string;
}

export function problemAt(source: Source, line: number, message: string): Problem {
  return { file: source.file, line: Math.max(line + source.lineOffset, 1), message };
}

export function findSources(root: string): Source[] {
  const list = (folder: string, name: RegExp): string[] =>
    existsSync(join(root, folder))
      ? readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
          .filter((file) => name.test(file))
          .map((file) => posix.join(folder, file))
          .sort()
      : [];
  const existing = (...files: string[]): string[] => files.filter((file) => existsSync(join(root, file)));
  const read = (file: string): string => pointAtThisRepository(readFileSync(join(root, file), 'utf8'));
  const whole = (kind: Source['kind'], file: string): Source => ({ kind, file, content: read(file), lineOffset: 0 });

  const actions = [...existing('action.yml', 's3-publish/action.yml'), ...list('actions', /\/action\.yml$/)];
  const workflows = [...list('.github/workflows', /\.ya?ml$/), ...list('examples/workflows', /\.ya?ml$/)];
  const pages = [...existing('README.md'), ...list('docs', /\.md$/), ...list('actions', /\.md$/)];
  return [
    ...actions.map((file) => whole('action', file)),
    ...workflows.map((file) => whole('workflow', file)),
    ...pages.flatMap((file) => examplesIn(file, read(file))),
  ];
}

// The linters know the inputs and outputs only of what is local. A bare `$/` is not valid, hence `$/.`.
function pointAtThisRepository(text: string): string {
  return text.replace(
    /(\buses: *['"]?)org\/image-actions(?:\/([\w./-]+))?@[\w.-]+/g,
    (_, key: string, path: string | undefined) => `${key}$/${path ?? '.'}`,
  );
}

function examplesIn(file: string, markdown: string): Source[] {
  return [...markdown.matchAll(/^( *)```ya?ml\b.*\n([\s\S]*?)^ *```/gm)].flatMap((match): Source[] => {
    const [, margin = '', body = ''] = match;
    const block = body.replace(new RegExp(`^${margin}`, 'gm'), '');
    const frame = frameFor(block);
    if (!frame) return [];
    const content = [...frame.head, block.replace(/^(?=.)/gm, ' '.repeat(frame.indent))].join('\n');
    const fenceLine = markdown.slice(0, match.index).split('\n').length;
    return [{ kind: 'workflow', file, content, lineOffset: fenceLine - frame.head.length }];
  });
}

/** What makes a block a whole workflow, or nothing for other YAML such as a profile. */
function frameFor(block: string): { head: string[]; indent: number } | undefined {
  const job = ['on: push', 'jobs:', '  example:'];
  const runsOn = '    runs-on: ubuntu-latest';
  let value: unknown;
  try {
    value = parse(block, { logLevel: 'error' });
  } catch {
    // Passed on as it is, so that the linters report the syntax error.
    return { head: [], indent: 0 };
  }
  const has = (item: unknown, ...keys: string[]): boolean =>
    typeof item === 'object' && item !== null && keys.some((key) => key in item);

  if (Array.isArray(value)) {
    const isSteps = value.some((item) => has(item, 'uses', 'run'));
    return isSteps ? { head: [...job, runsOn, '    steps:'], indent: 6 } : undefined;
  }
  if (has(value, 'jobs')) return { head: has(value, 'on') ? [] : ['on: push'], indent: 0 };
  if (has(value, 'steps')) return { head: has(value, 'runs-on') ? job : [...job, runsOn], indent: 4 };
  return undefined;
}

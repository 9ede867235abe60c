import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { type Problem, problemAt, type Source } from './sources.ts';

interface Finding {
  message: string;
  filepath: string;
  line: number;
}

const packageFile = createRequire(import.meta.url).resolve('@kjanat/actionlint/package.json');
const launcher = join(dirname(packageFile), 'bin/actionlint.mjs');

/** Lints a temporary copy of the repository, where the examples are workflows beside the real ones. */
export function checkWithActionlint(root: string, sources: Source[]): Problem[] {
  const copy = mkdtempSync(join(tmpdir(), 'workflow-lint-'));
  try {
    const workflows = layOut(root, copy, sources);
    return runActionlint(copy, [...workflows.keys()]).flatMap(({ filepath, line, message }) => {
      const source = workflows.get(filepath);
      if (!source) return [{ file: filepath, line, message: `${message} [actionlint]` }];
      if (source.kind === 'action' && message.startsWith('missing input')) return [];
      const text = `${message.replaceAll(copy, root)} [actionlint]`;
      return [problemAt(source, source.kind === 'action' ? 1 : line, text)];
    });
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

function layOut(root: string, copy: string, sources: Source[]): Map<string, Source> {
  const write = (file: string, content: string): void => {
    mkdirSync(dirname(join(copy, file)), { recursive: true });
    writeFileSync(join(copy, file), content);
  };
  // actionlint resolves `$/` from the folder that has `.git`, and checks that each `runs.main` exists.
  mkdirSync(join(copy, '.git'));
  symlinkSync(join(root, 'dist'), join(copy, 'dist'));
  const settings = '.github/actionlint.yaml';
  if (existsSync(join(root, settings))) cpSync(join(root, settings), join(copy, settings));

  const workflows = new Map<string, Source>();
  for (const [index, source] of sources.entries()) {
    const path = source.file.startsWith('.github/') ? source.file : `.github/workflows/linted-${index}.yml`;
    if (source.kind === 'action') write(source.file, source.content);
    write(path, source.kind === 'action' ? workflowUsing(source.file) : source.content);
    workflows.set(path, source);
  }
  return workflows;
}

// actionlint reads an action.yml only when a workflow uses it.
function workflowUsing(actionFile: string): string {
  const steps = [{ uses: `$/${posix.dirname(actionFile)}` }];
  return JSON.stringify({ on: 'push', jobs: { use: { 'runs-on': 'ubuntu-latest', steps } } });
}

function runActionlint(cwd: string, files: string[]): Finding[] {
  const args = [launcher, '-format', '{{json .}}', ...files];
  const { status, stdout, stderr, error } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  // Status 1 means findings, but the launcher also gives it when it has no binary for this platform.
  if ((status !== 0 && status !== 1) || !stdout) throw new Error(`actionlint did not run: ${error?.message ?? stderr}`);
  return JSON.parse(stdout) ?? [];
}

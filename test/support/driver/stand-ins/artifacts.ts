import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { scratchFolder } from '../../runner/scratch.ts';
import { RunFailure } from '../expressions.ts';
import { copyContent, isUnder, listFiles, matchesGlob } from './files.ts';
import { linesOf, type StandIn } from './stand-in.ts';

export const downloadArtifact: StandIn = {
  inputs: ['name', 'pattern', 'path', 'merge-multiple'],
  run({ run, step, major, workspace }) {
    const { name, pattern, path = '' } = step.with;
    const found = Object.entries(run.artifacts).filter(([candidate]) =>
      name ? candidate === name : !pattern || matchesGlob(candidate, pattern),
    );
    // A pattern that matches nothing is not an error.
    if (name && found.length === 0) throw new RunFailure(`Artifact not found for name: ${name}`);

    const target = resolve(workspace, path);
    // From v5 on, a lone match gets no folder of its own.
    const flat = name || step.with['merge-multiple'] === 'true' || (major >= 5 && found.length === 1);
    for (const [artifact, folder] of found) {
      for (const file of listFiles(folder)) copyContent(join(folder, file), join(target, flat ? '' : artifact, file));
    }
    step.outputs['download-path'] = target;
  },
};

export const uploadArtifact: StandIn = {
  inputs: [
    'name',
    'path',
    'if-no-files-found',
    'overwrite',
    'include-hidden-files',
    'retention-days',
    'compression-level',
  ],
  run({ run, step, workspace }) {
    const name = step.with.name || 'artifact';
    const lines = linesOf(step.with.path);
    if (lines.length === 0) throw new RunFailure('Input required and not supplied: path');
    if (/["\\/:<>|*?\r\n]/.test(name)) throw new RunFailure(`The artifact name is not valid: ${name}`);

    const excluded = lines.filter((line) => line.startsWith('!')).map((line) => resolve(workspace, line.slice(1)));
    const searches = lines
      .filter((line) => !line.startsWith('!'))
      .map((line) => search(resolve(workspace, line), step.with['include-hidden-files'] === 'true'));
    const files = searches.flatMap((one) => one.files).filter((file) => !excluded.some((glob) => isUnder(file, glob)));
    if (files.length === 0) {
      const message = `No files were found with the provided path: ${lines.join(', ')}`;
      if (step.with['if-no-files-found'] === 'error') throw new RunFailure(message);
      if (step.with['if-no-files-found'] !== 'ignore') step.warnings.push(message);
      return;
    }
    if (name in run.artifacts && step.with.overwrite !== 'true') {
      throw new RunFailure(`An artifact named ${name} already exists in this run.`);
    }

    let top = searches[0]?.base ?? workspace;
    while (searches.some(({ base }) => relative(top, base).startsWith('..'))) top = dirname(top);
    const folder = scratchFolder();
    for (const file of files) copyContent(file, join(folder, relative(top, file)));
    run.artifacts[name] = folder;
    step.outputs['artifact-id'] = String(Object.keys(run.artifacts).length);
  },
};

/** Paths inside an artifact start at `base`: the last folder before the first wildcard. */
function search(glob: string, includeHidden: boolean): { base: string; files: string[] } {
  const base = glob.replace(/\/[^/]*[*?[].*$/, '');
  if (!existsSync(base)) return { base, files: [] };
  if (statSync(base).isFile()) return { base: dirname(base), files: [base] };
  const visible = listFiles(base).filter((file) => includeHidden || !/(^|\/)\./.test(file));
  return { base, files: visible.map((file) => join(base, file)).filter((file) => isUnder(file, glob)) };
}

import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileError, together, UserError } from '../io/errors.ts';
import { unique } from '../io/groups.ts';
import { readStored } from '../io/json.ts';
import { nameList } from '../io/units.ts';
import { CHANGES, CHECK_IDS } from './ids.ts';
import {
  type Cell,
  type CheckResult,
  conclude,
  labelOf,
  type Plan,
  type Release,
  type Results,
  resultsSchema,
  skipResult,
} from './results.ts';

export const REPORT_PREFIX = 'release-report-';

function readResults(path: string): Promise<Results> {
  const remedy = 'Run the job that wrote it again, with the same version of image-actions.';
  return readStored(path, { what: 'a results file', format: 1, schema: resultsSchema, remedy });
}

/** The results files in a folder and below it. An earlier merge is left out, since it only repeats the others. */
export async function findResults(folder: string): Promise<Results[]> {
  const names = await readdir(folder, { recursive: true }).catch((error: NodeJS.ErrnoException) =>
    error.code === 'ENOENT' ? [] : fileError(folder)(error),
  );
  const paths = names.filter((name) => basename(name).startsWith(REPORT_PREFIX) && name.endsWith('.json')).sort();
  return (await together(paths.map((name) => readResults(join(folder, name))))).filter(({ merged }) => !merged);
}

const keyOf = ({ check, arch }: Cell): string => `${check} ${arch}`;
const identityOf = (release: Release): string =>
  [labelOf(release), ...(release.baseUrl ? [release.baseUrl] : [])].join(' at ');

function missing({ check, arch }: Cell): CheckResult {
  const message = 'Its job left no results: it did not start, crashed, or was cancelled. Run that job again.';
  return { check, arch, status: 'failed', detail: 'The results are missing', seconds: 0, findings: [{ message }] };
}

/** Where a check ran twice for an architecture, the later run counts. What `plan` expects and nobody has, has failed. */
export function mergeResults(parts: readonly Results[], plan: Plan | undefined, now: number): Results | undefined {
  const found = parts.map(({ release }) => release);
  // A plan does not say where the release is.
  const releases = [...found, ...(plan ? [{ ...plan.release, baseUrl: found[0]?.baseUrl }] : [])];
  const identities = unique(releases.map(identityOf));
  if (identities.length > 1)
    throw new UserError(
      `The results are of different releases: ${nameList(identities)}. Give each a folder of its own.`,
    );
  if (!releases[0]) return undefined;

  const cells = new Map(
    plan?.cells.map((cell) => [keyOf(cell), cell.skipped ? skipResult(cell, cell.skipped) : missing(cell)]),
  );
  const changes = new Map<string, Results['changes']>();
  for (const part of parts.toSorted((a, b) => Date.parse(a.finished) - Date.parse(b.finished))) {
    for (const result of part.results) {
      cells.set(keyOf(result), result);
      if (result.check === CHANGES)
        changes.set(
          result.arch,
          part.changes.filter(({ arch }) => arch === result.arch),
        );
    }
  }
  const results = [...CHECK_IDS, CHANGES].flatMap((id) => [...cells.values()].filter(({ check }) => check === id));
  return { ...conclude(releases[0], results, [...changes.values()].flat(), now), merged: true };
}

import { formatDuration } from '../io/units.ts';
import { changedAnything, type Release, type Step } from '../oracle/release.ts';
import { type Cell, code, facts, type Summary } from '../runtime/summary.ts';
import { statusEnding } from './revision-summary.ts';

/** The headline when a step is the last that ran. */
const ENDINGS = {
  Resolve: 'is resolved',
  Upload: 'is in Object Storage',
  Import: 'is imported',
  Capabilities: 'has its capabilities',
  Shapes: 'is ready as a Compute image',
  Artifact: 'has its Marketplace artifact',
  Submit: "is submitted for Oracle's review",
};

const MARKS: Partial<Record<Step['outcome'], string>> = { failed: '❌ ', cancelled: '⏹️ ' };

export const RUN_AGAIN = 'Run again: what is done is reused, and nothing is made twice.';

export type StepName = keyof typeof ENDINGS;

export function releaseName({ name, objectName, imageId, packageVersion, source }: Release): string {
  return code(name ?? objectName ?? imageId ?? packageVersion ?? source?.display);
}

function headlineOf(release: Release): string {
  const subject = releaseName(release);
  const last = release.steps.at(-1);
  const planned = release.steps.filter(({ outcome }) => outcome === 'planned').length;
  if (last?.outcome === 'failed' || last?.outcome === 'cancelled') return `${subject} stopped at the step ${last.name}`;
  if (planned > 0) return `${subject} needs ${planned === 1 ? 'one step' : `${planned} steps`}. Nothing was written`;
  const ending = release.revisionStatus
    ? statusEnding(release.revisionStatus)
    : (ENDINGS[last?.name as StepName] ?? 'is resolved');
  const unreleased =
    release.revisionId === undefined && release.steps[0]?.name === 'Resolve'
      ? ', and not submitted to the Marketplace'
      : '';
  return `${subject} ${ending}${unreleased}${changedAnything(release.steps) ? '' : '. Nothing changed'}`;
}

function nextFor(release: Release): Cell[] {
  const last = release.steps.at(-1);
  if (!last) return [];
  if (last.outcome === 'failed' || last.outcome === 'cancelled') {
    return changedAnything(release.steps) || last.link ? [RUN_AGAIN] : [];
  }
  if (release.dryRun)
    return changedAnything(release.steps) ? ['Run again without `dry-run` to carry out the plan.'] : [];
  if (last.name === 'Submit' && last.link) {
    const publish: Cell = [
      'Publish the ',
      { ...last.link, text: 'revision' },
      ' in the console or with `oci-revision`. That is never automatic.',
    ];
    if (release.revisionStatus === 'APPROVED') return [publish];
    return release.revisionStatus?.startsWith('PUBLISH') ? [] : ["Wait for Oracle's approval.", publish];
  }
  return release.imageId && release.steps[0]?.name === 'Resolve'
    ? [`To submit it, run again with \`release-to-marketplace\`, from the same source or from \`${release.imageId}\`.`]
    : [];
}

export function stepCell({ note, link }: Step): Cell {
  return link ? [note && `${note} `, link] : note;
}

export function releaseSummary(release: Release): Summary {
  return {
    headline: headlineOf(release),
    dryRun: release.dryRun,
    table: {
      columns: ['Step', 'Result', 'What', 'Time'],
      rows: release.steps.map((step) => [
        step.name,
        `${MARKS[step.outcome] ?? ''}${step.outcome}`,
        stepCell(step),
        formatDuration(step.ms),
      ]),
    },
    next: nextFor(release),
    warnings: release.warnings,
    details: [
      facts('Release', {
        Version: release.version && `${release.version}${release.codeName ? ` (${release.codeName})` : ''}`,
        'Package version': code(release.packageVersion),
        Architecture: release.architecture,
        'Release folder': code(release.releaseFolder),
        'SHA-256': code(release.sha256),
        Listing: release.listing,
        ...release.links,
        'Image id': code(release.imageId),
        'Artifact id': code(release.artifactId),
        'Revision id': code(release.revisionId),
        'Package id': code(release.packageId),
      }),
    ],
  };
}

import { groupBy } from '../io/groups.ts';
import { isNative, NATIVE_PLATFORM } from './container/engine.ts';
import { resolveNeedsEmulation } from './container/resolve.ts';
import { CHANGES, CONTAINER_CHECKS } from './ids.ts';
import type { Plan } from './results.ts';
import type { Target } from './target.ts';

/** One entry of a workflow's matrix. */
export interface Job {
  name: string;
  checks: string;
  arches: string;
  /** Whether this job compares with the previous release. */
  changes: boolean;
  /** The platform to register with binfmt, or empty. */
  emulate: string;
}

/** The host checks once, and the container checks by architecture. What is skipped anyway gets no job. */
export function splitIntoJobs(target: Target, plan: Plan): Job[] {
  const due = plan.cells.filter(({ check, skipped }) => !skipped && check !== CHANGES);
  const groups = groupBy(due, ({ check, arch }) => (CONTAINER_CHECKS.some((id) => id === check) ? arch : ''));
  const jobs = [...groups].map(([arch, cells]): Job => {
    const checks = [...new Set(cells.map(({ check }) => check))];
    if (arch === '')
      return { name: 'host', checks: checks.join(), arches: target.arches.join(), changes: true, emulate: '' };
    const { platform = NATIVE_PLATFORM } = target.archSettings(arch);
    const emulated = checks.some((check) =>
      check === 'resolve' ? resolveNeedsEmulation(target, arch) : !isNative(platform),
    );
    return {
      name: arch,
      checks: checks.join(),
      arches: arch,
      changes: !groups.has(''),
      emulate: emulated ? platform : '',
    };
  });
  // An architecture whose checks are all skipped has no job, and is still to be compared with the previous release.
  const [first] = jobs;
  if (first && !groups.has('') && plan.cells.some(({ check }) => check === CHANGES)) {
    first.arches = [first.arches, ...target.arches.filter((arch) => !groups.has(arch))].join();
  }
  return jobs.toSorted((a, b) => Number(b.name === 'host') - Number(a.name === 'host'));
}

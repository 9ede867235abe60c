import { z } from 'zod';
import { CHANGES, CHECK_IDS } from './ids.ts';

const finding = z.object({
  /** What is wrong, as a sentence. `backticks` mark code. */
  message: z.string(),
  package: z.string().optional(),
  /** The name of the source package, by which findings are grouped. */
  source: z.string().optional(),
  url: z.string().optional(),
  expected: z.string().optional(),
  actual: z.string().optional(),
  /** Reported, but does not fail the check. */
  warning: z.literal(true).optional(),
});

const cell = z.object({ check: z.enum([...CHECK_IDS, CHANGES]), arch: z.string() });

const result = cell.extend({
  status: z.enum(['passed', 'failed', 'skipped']),
  /** What was examined, or why nothing was. */
  detail: z.string(),
  seconds: z.number(),
  findings: z.array(finding),
});

const change = z.object({
  arch: z.string(),
  kind: z.enum(['downgraded', 'removed', 'added', 'upgraded']),
  package: z.string(),
  from: z.string().optional(),
  to: z.string().optional(),
});

const release = z.object({
  title: z.string(),
  source: z.string(),
  version: z.string(),
  baseUrl: z.string().optional(),
});

/** The `results` file. */
export const resultsSchema = z.object({
  format: z.literal(1),
  release,
  ok: z.boolean(),
  /** Whether `release-report` made it from other such files. */
  merged: z.boolean(),
  finished: z.iso.datetime(),
  results: z.array(result),
  changes: z.array(change),
});

/** The `plan` output: every result that a run must have, with the reason for those that need no job. */
export const planSchema = z.object({
  format: z.literal(1),
  release,
  cells: z.array(cell.extend({ skipped: z.string().optional() })),
});

export type Finding = z.infer<typeof finding>;
export type Cell = z.infer<typeof cell>;
export type CheckResult = z.infer<typeof result>;
export type Change = z.infer<typeof change>;
export type Release = z.infer<typeof release>;
export type Results = z.infer<typeof resultsSchema>;
export type Plan = z.infer<typeof planSchema>;

export function labelOf({ title, version, source }: Release): string {
  return `${title} ${version} (${source})`;
}

export function skipResult({ check, arch }: Cell, reason: string): CheckResult {
  return { check, arch, status: 'skipped', detail: reason, seconds: 0, findings: [] };
}

/** A list of changes is no check. */
export function checkedAnything(results: readonly CheckResult[]): boolean {
  return results.some(({ check, status }) => check !== CHANGES && status !== 'skipped');
}

export function conclude(release: Release, results: CheckResult[], changes: Change[], now: number): Results {
  const ok = checkedAnything(results) && results.every(({ status }) => status !== 'failed');
  return { format: 1, release, ok, merged: false, finished: new Date(now).toISOString(), results, changes };
}

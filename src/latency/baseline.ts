import { z } from 'zod';
import { readStored } from '../io/json.ts';
import type { Logger } from '../io/task.ts';
import { checkOf, formatFigure, type Verdict } from './budgets.ts';
import { labelOf, type Series, type Statistic } from './series.ts';

export const REPORT_FORMAT = 1;

const figure = z.number().nonnegative();
const earlier = z.object({
  kind: z.enum(['pipeline', 'element']),
  name: z.string(),
  instance: z.number().default(1),
  tracer: z.string().optional(),
  ...{ mean: figure, min: figure, max: figure, p50: figure, p95: figure, p99: figure, fps: figure.optional() },
});
const report = z.object({ format: z.literal(REPORT_FORMAT), series: z.array(earlier).min(1) });

export type Baseline = z.infer<typeof earlier>[];

export interface Tolerance {
  compare: readonly (Statistic | 'fps')[];
  tolerancePercent: number;
  toleranceMs: number;
}

export async function readBaseline(path: string): Promise<Baseline> {
  const remedy = 'Give the `report` of an earlier run, unchanged.';
  return (
    await readStored(path, { what: 'a report of `latency-report`', format: REPORT_FORMAT, schema: report, remedy })
  ).series;
}

function counterpart(was: Baseline[number], baseline: Baseline, series: readonly Series[]): Series | undefined {
  const pipelines = [baseline, series].map((all) => all.filter(({ kind }) => kind === 'pipeline').length);
  // Older tracers do not name a pipeline's ends, so the only pipeline is the same under any name.
  const sole = was.kind === 'pipeline' && pipelines.every((number) => number === 1);
  return series.find(
    ({ kind, name, instance }) => kind === was.kind && (sole || (name === was.name && instance === was.instance)),
  );
}

/** A time has regressed when it exceeds both tolerances, since a share of a few microseconds is only noise. */
export function checkBaseline(
  baseline: Baseline,
  series: readonly Series[],
  { compare, tolerancePercent, toleranceMs }: Tolerance,
  log: Logger,
): Verdict {
  const verdict: Verdict = { checks: [], problems: [] };
  const share = tolerancePercent / 100;
  const compared = new Set<Series>();
  for (const before of baseline) {
    const now = counterpart(before, baseline, series);
    if (!now) {
      log.warn(`The baseline has ${labelOf(before)}, and this run does not.`);
      continue;
    }
    compared.add(now);
    if (before.tracer && before.tracer !== now.tracer)
      log.warn('The baseline was measured with another tracer, so its figures may differ for that reason.');
    for (const metric of compare) {
      const was = before[metric];
      if (was === undefined) continue;
      const limit = metric === 'fps' ? was * (1 - share) : Math.max(was * (1 + share), was + toleranceMs);
      const check = { ...checkOf(now, 'baseline', metric, limit), was };
      verdict.checks.push(check);
      const [value, from, most] = [check.value, was, limit].map((each) => formatFigure(metric, each));
      if (!check.passed)
        verdict.problems.push(
          `The ${metric} of ${labelOf(now)} has regressed from ${from} to ${value}. The tolerance ends at ${most}.`,
        );
    }
  }
  if (verdict.checks.length === 0)
    verdict.problems.push(
      'The baseline has no figure in common with this run, so nothing was compared. Give a report of the same pipeline.',
    );
  else
    for (const added of series.filter((each) => !compared.has(each)))
      log.warn(`The baseline lacks ${labelOf(added)}, which was not compared.`);
  return verdict;
}

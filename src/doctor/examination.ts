import { UserError } from '../io/errors.ts';
import { formatDuration } from '../io/units.ts';

export interface Finding {
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  detail: string;
}

export interface Check extends Finding {
  service: string;
  check: string;
}

export const ok = (detail: string): Finding => ({ status: 'ok', detail });
export const warning = (detail: string): Finding => ({ status: 'warning', detail });
export const skipped = (detail: string): Finding => ({ status: 'skipped', detail });

/** Runs a check of one service. A refusal is a finding, and does not stop the other checks. */
export function checker(service: string): (check: string, run: () => Promise<Finding>) => Promise<Check> {
  return async (check, run) => {
    try {
      return { service, check, ...(await run()) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { service, check, status: 'failed', detail: error.problems.join(' ') };
    }
  };
}

export function clockFinding(skewMs: number | undefined, limitMs: number): Finding {
  if (skewMs === undefined) return skipped('The service sent no date.');
  const off = Math.abs(skewMs);
  // A Date header has whole seconds, and was written before the reply travelled.
  if (off < 30_000) return ok("Within 30 s of the service's.");
  const detail = `This machine is ${formatDuration(off)} ${skewMs > 0 ? 'behind' : 'ahead'}, and the service allows ${formatDuration(limitMs)}. Set its clock.`;
  return { status: off > limitMs ? 'failed' : 'warning', detail };
}

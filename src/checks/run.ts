import { groupBy } from '../io/groups.ts';
import { httpUrl } from '../io/http.ts';
import { once } from '../io/once.ts';
import type { Environment, Task } from '../io/task.ts';
import { readBytes } from '../io/text.ts';
import type { Keyring } from '../pgp/keyring.ts';
import { MetadataStore } from '../rpm/metadata.ts';
import type { TableCache } from '../rpm/table-cache.ts';
import { Web } from '../rpm/web.ts';
import { compareWithPrevious } from './changes.ts';
import { type Check, type CheckContext, type CheckOptions, findingsOf, type Verdict } from './check.ts';
import { Engine, type EngineName } from './container/engine.ts';
import { resolve } from './container/resolve.ts';
import { osRelease, upgrade } from './container/upgrade.ts';
import { isoChecksums, isoPresence } from './host/isos.ts';
import { mirrorlist } from './host/mirrorlist.ts';
import { noarchParity } from './host/noarch-parity.ts';
import { releaseParity } from './host/release-parity.ts';
import { repomdSignature } from './host/repomd-signature.ts';
import { reposPackage } from './host/repos-package.ts';
import { sourceParity } from './host/source-parity.ts';
import { srpmConsistency } from './host/srpm-consistency.ts';
import { CHANGES, type CheckId } from './ids.ts';
import { type Cell, type Change, type CheckResult, conclude, type Plan, type Results, skipResult } from './results.ts';
import { readShipped } from './shipped.ts';
import type { Target } from './target.ts';

const CHECKS: Record<CheckId, Check> = {
  resolve,
  'repos-package': reposPackage,
  'os-release': osRelease,
  upgrade,
  mirrorlist,
  'iso-checksums': isoChecksums,
  'repomd-signature': repomdSignature,
  'noarch-parity': noarchParity,
  'release-parity': releaseParity,
  'iso-presence': isoPresence,
  'source-parity': sourceParity,
  'srpm-consistency': srpmConsistency,
};

export interface Run extends CheckOptions {
  env: Environment;
  target: Target;
  plan: Plan;
  /** Where the previous release may be. */
  previous: readonly Target[];
  engine?: EngineName;
  cache?: TableCache;
  /** Hears of each check as it ends. */
  onCheck(results: CheckResult[]): void;
}

async function loadKeyring(web: Web, target: Target): Promise<Keyring> {
  const place = target.expand(target.majorSettings['key-url'], target.arches[0] ?? '');
  const [{ Keyring }, bytes] = await Promise.all([
    import('../pgp/keyring.ts'),
    httpUrl(place) ? web.bytes(place) : readBytes(place),
  ]);
  return Keyring.pin(bytes, place, target.pins);
}

async function settle(task: Task, { check, arch }: Cell, judging: Promise<Verdict>): Promise<CheckResult> {
  const start = task.clock.now();
  const verdict = await judging.catch(
    (error: unknown): Verdict => ({ examined: 'It could not be carried out', findings: findingsOf(error) }),
  );
  // What a cancellation broke is no finding.
  task.signal.throwIfAborted();
  if ('skipped' in verdict) return skipResult({ check, arch }, verdict.skipped);
  const { examined: detail, findings } = verdict;
  const status = findings.every(({ warning }) => warning) ? 'passed' : 'failed';
  return { check, arch, status, detail, seconds: (task.clock.now() - start) / 1000, findings };
}

/** Runs all checks side by side. What is wrong with the release is in the results, and is never thrown. */
export async function runChecks(task: Task, run: Run): Promise<Results> {
  const { env, target, plan } = run;
  const web = new Web(task, run.login);
  const keyring = once(() => loadKeyring(web, target));
  const engine = once(() => Engine.find(task, env, run.engine));
  const context: CheckContext = {
    task,
    env,
    target,
    options: run,
    web,
    metadata: new MetadataStore(task, web, run.cache),
    keyring: () => keyring(''),
    engine: () => engine(''),
    shipped: once((arch) => readShipped(context, arch)),
  };
  const changes = new Map<string, Change[]>();
  const compare: Check = (_, arches) =>
    arches.map(async (arch) => {
      const verdict = await compareWithPrevious(context, arch, run.previous);
      changes.set(arch, verdict.changes);
      return verdict;
    });

  const rows = [...groupBy(plan.cells, ({ check }) => check)].map(async ([check, cells]) => {
    const arches = cells.flatMap(({ arch, skipped }) => (skipped ? [] : arch));
    const verdicts = arches.length === 0 ? [] : (check === CHANGES ? compare : CHECKS[check])(context, arches);
    const judged = cells.map((cell) =>
      settle(task, cell, verdicts[arches.indexOf(cell.arch)] ?? Promise.resolve({ skipped: cell.skipped ?? '' })),
    );
    // All must have ended, and removed their containers, before a cancellation is passed on.
    await Promise.allSettled(judged);
    const results = await Promise.all(judged);
    run.onCheck(results);
    return results;
  });
  await Promise.allSettled(rows);
  context.metadata.close();
  return conclude(
    plan.release,
    (await Promise.all(rows)).flat(),
    target.arches.flatMap((arch) => changes.get(arch) ?? []),
    task.clock.now(),
  );
}

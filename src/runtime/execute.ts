import { setMaxListeners } from 'node:events';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, refuse, UserError } from '../io/errors.ts';
import { type Logger, systemClock } from '../io/task.ts';
import type { Sandbox } from '../sandbox/index.ts';
import type { Action, Context, OutputValue, Result } from './action.ts';
import { enterSandbox, isSandbox, networkFrom, readEnvironment, startSandboxFor } from './environment.ts';
import type { Host } from './host.ts';
import { kebab, readInputs } from './inputs.ts';
import { inert } from './plain-text.ts';
import { trackProgress } from './progress.ts';
import { Secrets } from './secrets.ts';
import type { Outcome, Report } from './summary.ts';

// GitHub sends SIGINT, and SIGTERM 7.5 seconds later. The summary has to be written before that.
const GRACE_MS = 6000;

/** Turns signals and stray exceptions into an abort. `overdue` rejects if the run has not ended soon after. */
function watchProcess(): { signal: AbortSignal; cancelled(): boolean; overdue: Promise<never> } {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const cancellation = new UserError('The run was cancelled. Run it again to finish: what is done is kept.');
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => controller.abort(cancellation));
  process.on('uncaughtException', (error) => controller.abort(error));
  const overdue = new Promise<never>((_, reject) => {
    controller.signal.addEventListener('abort', () => setTimeout(reject, GRACE_MS, controller.signal.reason));
  });
  overdue.catch(() => {});
  return { signal: controller.signal, cancelled: () => controller.signal.reason === cancellation, overdue };
}

export type Runnable = Pick<Action, 'inputs' | 'outputs' | 'purpose' | 'run' | 'usesSandbox'>;

/** Runs an action on a host, and owns its errors, its cancellation and its summary. Returns the exit status. */
export async function execute(action: Runnable, host: Host, workerFile: URL): Promise<0 | 1> {
  const secrets = new Secrets(host.mask);
  const warnings: string[] = [];
  const say = (level: 'info' | 'warning' | 'error', text: string): void => host.log(level, inert(secrets.redact(text)));
  const log: Logger = {
    info: (text) => say('info', text),
    warn(text) {
      if (warnings.includes(text)) return;
      warnings.push(text);
      say('warning', text);
    },
    mask: (secret) => secrets.add(secret),
    progress: (label, total) => trackProgress(host.progress, systemClock, inert(secrets.redact(label)), total),
  };
  const { signal, cancelled, overdue } = watchProcess();

  let env = readEnvironment();
  secrets.addFrom(env);
  const { values, problems: inputProblems } = readInputs(action.inputs, host.input);
  let sandbox: Sandbox | undefined;
  let soFar: Parameters<Context['onFailure']>[0] = () => ({ outputs: {}, summary: {} });
  let result: Result<string>;
  let outcome: Outcome = 'success';
  let problems: readonly string[] = [];

  try {
    refuse(inputProblems);
    if (values.sandbox) {
      sandbox = await startSandboxFor(values.profile as string | undefined);
      enterSandbox(sandbox);
      env = readEnvironment();
    }
    const context: Context = {
      log,
      signal,
      clock: systemClock,
      network: networkFrom(env),
      workerFile,
      env,
      sandbox: isSandbox(env),
      runUrl: host.runUrl,
      redact: (data) => secrets.redact(data),
      async saveFile(name, content) {
        const path = join(await mkdtemp(join(host.temporaryDirectory, 'image-actions-')), name);
        await writeFile(path, content);
        return path;
      },
      onFailure(describe) {
        soFar = describe;
      },
    };
    result = await Promise.race([action.run(values, context), overdue]);
    problems = result.problems ?? [];
    if (problems.length > 0) outcome = 'failure';
  } catch (thrown) {
    const error: unknown = signal.aborted ? signal.reason : thrown;
    outcome = cancelled() ? 'cancelled' : 'failure';
    if (error instanceof UserError) problems = error.problems;
    else {
      problems = [
        `Internal error: ${messageOf(error)}. This is a bug in image-actions; please report it with the log.`,
      ];
      for (const line of (error as Error | undefined)?.stack?.split('\n') ?? []) log.info(line);
    }
    const { outputs, summary } = soFar();
    const headline =
      outcome === 'cancelled' ? `Cancelled while trying to ${action.purpose}` : `Failed to ${action.purpose}`;
    result = { outputs, summary: { ...summary, headline } };
  }
  for (const problem of problems) say('error', problem);
  if (outcome !== 'success') result.outputs = { ...result.outputs, error: secrets.redact(problems.join('\n')) };

  const report: Report = {
    ...result.summary,
    outcome,
    problems: result.problems ? [] : problems,
    printed: problems,
    modes: [
      ...(values.sandbox || (isSandbox(env) && ('sandbox' in action.inputs || action.usesSandbox?.(values)))
        ? ['Sandbox']
        : []),
      ...(values.dryRun || result.summary.dryRun ? ['Dry run'] : []),
    ],
    warnings: [...new Set([...(result.summary.warnings ?? []), ...warnings])],
  };
  const outputs: Record<string, OutputValue> = Object.fromEntries(
    Object.keys(action.outputs).map((name) => [kebab(name), result.outputs[name]]),
  );
  host.finish(outputs, secrets.redact(report), outcome === 'success' && values.summary === false);
  await sandbox?.close();
  return outcome === 'success' ? 0 : 1;
}

/** Exits once all output is written. Idle connections and abandoned work must not hold up a runner. */
export async function exit(status: number): Promise<never> {
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(status);
}

import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Caller } from '../build/privileged.ts';
import { LOG_LEVELS, loadSettings, type Settings } from '../build/settings.ts';
import { loadTargets, type Targets } from '../build/targets.ts';
import { fileError, messageOf } from '../io/errors.ts';
import { withSystemPath } from '../io/host-tools.ts';
import type { Context, Result } from '../runtime/action.ts';
import { choice, flag, optional, text, type Values } from '../runtime/inputs.ts';

export const settingsInputs = {
  config: optional(text('The settings file. By default `os-image-composer.yml`, if there is one.')),
  logLevel: optional(
    choice("How much to log; `debug` adds the tools' own output. In place of the settings'.", LOG_LEVELS),
  ),
  logFile: optional(text("A file that the log is also written to. In place of the settings'.")),
};

export const cacheDirectory = optional(
  text("The folder for downloaded packages. In place of the settings', or `./cache`."),
);
export const workDirectory = optional(
  text("The folder for builds in progress. In place of the settings', or `./workspace`."),
);

/** Undefined when it is not given. */
export const installTools = {
  ...optional(flag("Install missing tools with apt. By default only on GitHub's own runners.")),
  default: undefined,
};

export function mayInstall(input: boolean | undefined, { env }: Context): boolean {
  return input ?? env.RUNNER_ENVIRONMENT === 'github-hosted';
}

type Overrides = Values<typeof settingsInputs> & {
  cacheDirectory?: string;
  workDirectory?: string;
  workers?: number;
  verbose?: boolean;
};

export interface Configured extends Context {
  settings: Settings;
  /** Absent for the defaults. */
  settingsFile?: string;
}

export function callerOf({ env }: Context): Caller {
  return {
    uid: process.getuid?.() ?? -1,
    gid: process.getgid?.() ?? -1,
    node: process.execPath,
    env: withSystemPath(env),
  };
}

export const HOST_ARCH = process.arch === 'arm64' ? 'aarch64' : 'x86_64';

export function targetsOf({ settings }: Configured): Promise<Targets> {
  return loadTargets(join(settings.config_dir, 'targets.yml'));
}

/** Runs `work` with the settings, and with a log that follows them. */
export async function withSettings<T extends Result<string>>(
  inputs: Overrides,
  context: Context,
  work: (context: Configured) => Promise<T>,
): Promise<T> {
  const { settings: stored, file: settingsFile } = await loadSettings(inputs.config, context.env);
  const {
    workers = stored.workers,
    cacheDirectory: cache_dir = stored.cache_dir,
    workDirectory: work_dir = stored.work_dir,
  } = inputs;
  const level =
    inputs.verbose || context.env.RUNNER_DEBUG === '1' ? 'debug' : (inputs.logLevel ?? stored.logging.level);
  const file = inputs.logFile ?? stored.logging.file;
  const record = (kind: string, line: string): void => {
    if (file) appendFileSync(file, `${new Date(context.clock.now()).toISOString()} ${kind} ${context.redact(line)}\n`);
  };
  try {
    if (file) mkdirSync(dirname(file), { recursive: true });
    if (file) appendFileSync(file, '');
  } catch (error) {
    fileError(file ?? '')(error);
  }
  const log: Context['log'] = {
    ...context.log,
    info(line) {
      if (level !== 'debug' && level !== 'info') return;
      record('info', line);
      context.log.info(line);
    },
    // At any level, since the summary lists them.
    warn(line) {
      record('warning', line);
      context.log.warn(line);
    },
  };
  try {
    const result = await work({
      ...context,
      log,
      settingsFile,
      settings: { ...stored, workers, cache_dir, work_dir, logging: { level, file } },
    });
    for (const problem of result.problems ?? []) record('error', problem);
    return result;
  } catch (error) {
    record('error', messageOf(error));
    throw error;
  }
}

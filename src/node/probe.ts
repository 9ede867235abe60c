import { z } from 'zod';
import { attempt, UserError } from '../io/errors.ts';
import { withSystemPath } from '../io/host-tools.ts';
import { lastWords, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import { formatDuration } from '../io/units.ts';

const TIMEOUT_MS = 60_000;

/** The machine that is reported on. */
export interface Machine {
  task: Task;
  env: Environment;
  root: boolean;
}

interface Asking {
  privileged?: boolean;
  /** Keeps the machine's locale. Otherwise the output is in English, which the parsers expect. */
  localised?: boolean;
}

/** What a program prints. It gets no input, and `sudo` may not ask for a password. */
export async function ask(
  { task, env, root }: Machine,
  words: readonly string[],
  { privileged, localised }: Asking = {},
): Promise<string> {
  const viaSudo = privileged && !root;
  const [program = '', ...args] = viaSudo ? ['sudo', '-n', ...words] : words;
  const finished = await runProgram(task, program, args, {
    env: { ...withSystemPath(env), ...(!localised && { LC_ALL: 'C' }) },
    timeoutMs: TIMEOUT_MS,
  });
  if (finished.status === 0) return finished.stdout.toString();
  const reason = finished.timedOut ? `It did not end in ${formatDuration(TIMEOUT_MS)}.` : lastWords(finished, 2);
  const remedy = viaSudo ? ` Install \`${words[0]}\`, and let this user run it with \`sudo\` and no password.` : '';
  throw new UserError(`\`${words.join(' ')}\` failed: ${reason.replace(/\.?$/, '.')}${remedy}`);
}

export async function askJson<T>(
  machine: Machine,
  words: readonly string[],
  schema: z.ZodType<T>,
  asking?: Asking,
): Promise<T> {
  const printed = await ask(machine, words, asking);
  try {
    return z.parse(schema, JSON.parse(printed));
  } catch {
    throw new UserError(`\`${words.join(' ')}\` did not print the expected JSON. Check its version.`);
  }
}

/** A part that cannot be collected costs a warning, and nothing else. */
export async function section<T>({ task }: Machine, name: string, collecting: Promise<T>): Promise<T | undefined> {
  const result = await attempt(collecting);
  if (!(result instanceof UserError)) return result;
  task.signal.throwIfAborted();
  task.log.warn(`The report has no ${name}. ${result.problems[0]}`);
  return undefined;
}

/** The first value of each key in lines of `key: value`, or of `key=value`. */
export function fieldsOf(text: string, separator = ':'): (key: string) => string | undefined {
  const lines = text.split('\n').map((line) => line.trim());
  return (key) =>
    lines
      .find((line) => line.startsWith(key + separator))
      ?.slice(key.length + 1)
      .trim();
}

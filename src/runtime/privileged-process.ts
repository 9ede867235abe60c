import { createInterface } from 'node:readline';
import { type Job, type Message, perform } from '../build/privileged.ts';
import { fileError, UserError } from '../io/errors.ts';
import { systemClock, type Task } from '../io/task.ts';
import { networkFrom } from './environment.ts';
import { exit } from './execute.ts';

function describe(error: unknown): Message {
  try {
    return fileError((error as NodeJS.ErrnoException).path ?? 'A file of the build')(error);
  } catch (thrown) {
    return thrown instanceof UserError
      ? { problems: thrown.problems }
      : { bug: (thrown as Error).stack ?? String(thrown) };
  }
}

/** The other end of `asRoot`: one job on the first line of stdin, and one message a line on stdout. */
export async function serveJob(): Promise<never> {
  const controller = new AbortController();
  const cancel = (): void => controller.abort(new UserError('The build was cancelled.'));
  const send = (message: Message): void => void process.stdout.write(`${JSON.stringify(message)}\n`);
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, cancel);
  // The caller may be dead, and the clean-up must go on.
  process.stdout.on('error', cancel);
  // The caller's umask is not to shape the image.
  process.umask(0o022);
  const task: Task = {
    signal: controller.signal,
    clock: systemClock,
    network: networkFrom({}),
    log: {
      info: (info) => send({ info }),
      warn: (warn) => send({ warn }),
      mask() {},
      progress: () => ({ advance() {}, skip() {}, end() {} }),
    },
  };
  const line = await new Promise<string>((resolve) => {
    createInterface(process.stdin)
      .once('line', resolve)
      .once('close', () => {
        cancel();
        resolve('{"remove":[]}');
      });
  });
  send(await perform(task, JSON.parse(line) as Job).then((done) => ({ done }), describe));
  return exit(0);
}

import { randomUUID } from 'node:crypto';
import { arch as hostArch } from 'node:os';
import pLimit from 'p-limit';
import { attempt, UserError } from '../../io/errors.ts';
import { type Finished, lastWords, runProgram } from '../../io/process.ts';
import { cleanupTask, type Environment, type Task } from '../../io/task.ts';
import { formatDuration } from '../../io/units.ts';

export const ENGINES = ['docker', 'podman'] as const;
export type EngineName = (typeof ENGINES)[number];

export const NATIVE_PLATFORM = `linux/${{ x64: 'amd64', ppc64: 'ppc64le' }[hostArch()] ?? hostArch()}`;

/** Whether this machine runs a platform's programs without emulation. */
export function isNative(platform: string, native = NATIVE_PLATFORM): boolean {
  return platform === native || platform.startsWith(`${native}/`);
}

const PROXY_VARIABLE = /^(https?|all|no)_proxy$/i;
const PULL_MS = 30 * 60_000;
const QUERY_MS = 60_000;

export interface Container {
  /** For the log. */
  purpose: string;
  image: string;
  platform: string;
  /** A shell script. It arrives on standard input, so nothing is mounted and no secret is in a command line. */
  script: string;
  timeoutMs: number;
}

/** Docker or podman. */
export class Engine {
  readonly #task: Task;
  readonly #env: Environment;
  readonly #name: EngineName;
  // One at a time: a pull for one platform moves the tag away from another.
  readonly #turn = pLimit(1);

  private constructor(task: Task, env: Environment, name: EngineName) {
    this.#task = task;
    this.#env = env;
    this.#name = name;
  }

  /** The first that works. A client without its daemon does not. */
  static async find(task: Task, env: Environment, wanted: EngineName | undefined): Promise<Engine> {
    const reasons: string[] = [];
    for (const name of wanted ? [wanted] : ENGINES) {
      const info = await attempt(runProgram(task, name, ['info'], { env, timeoutMs: QUERY_MS }));
      if (info instanceof UserError) reasons.push(info.message);
      else if (info.status === 0) return new Engine(task, env, name);
      else reasons.push(`\`${name} info\` failed: ${lastWords(info, 2)}`);
    }
    throw new UserError(
      `No container engine works. ${reasons.join(' ')} Install or start docker or podman, or set \`checks\` to \`host\`.`,
    );
  }

  /** Runs a script to its end, whatever its exit status. The container is gone afterwards. */
  run(container: Container): Promise<Finished> {
    return this.#turn(async () => {
      const { purpose, image, platform, script, timeoutMs } = container;
      await this.#fetch(image, platform);
      this.#task.log.info(`Starting \`${image}\` (${platform}) under ${this.#name}, to ${purpose}.`);
      const name = `image-actions-${randomUUID()}`;
      const args = [
        ...['run', '--rm', '--interactive', `--name=${name}`, '--pull=never', `--platform=${platform}`],
        // The repositories must be as reachable as they are for the other checks.
        '--network=host',
        // rpm closes every possible descriptor before each scriptlet, which takes minutes under a high limit.
        ...['--ulimit=nofile=4096:4096', '--ulimit=nproc=4096:4096'],
        ...Object.keys(this.#env).flatMap((variable) => (PROXY_VARIABLE.test(variable) ? `--env=${variable}` : [])),
        ...['--user=0', '--entrypoint=/bin/sh', image],
      ];
      let finished: Finished | undefined;
      try {
        finished = await runProgram(this.#task, this.#name, args, { env: this.#env, input: script, timeoutMs });
      } finally {
        // Killing the client leaves the container running.
        if (!finished || finished.timedOut) await this.#remove(name);
      }
      if (finished.timedOut)
        throw new UserError(
          `The container did not manage to ${purpose} within ${formatDuration(timeoutMs)}. ${lastWords(finished, 3)}`,
        );
      if (/exec format error/i.test(finished.stderr) && finished.stdout.length === 0) {
        throw new UserError(
          `This machine cannot run \`${platform}\` programs. Register QEMU with binfmt first, as \`docker/setup-qemu-action\` does, or use a runner of that architecture.`,
        );
      }
      return finished;
    });
  }

  async #fetch(image: string, platform: string): Promise<void> {
    const invocation = { env: this.#env, timeoutMs: QUERY_MS };
    const local = await runProgram(
      this.#task,
      this.#name,
      ['image', 'inspect', '--format={{.Os}}/{{.Architecture}}', image],
      invocation,
    );
    if (local.status === 0 && (image.startsWith('localhost/') || local.stdout.toString().trim() === platform)) return;
    if (image.startsWith('localhost/'))
      throw new UserError(`${this.#name} has no image \`${image}\`. Build or import it first.`);
    this.#task.log.info(`Pulling \`${image}\` (${platform}).`);
    const pull = await runProgram(this.#task, this.#name, ['pull', `--platform=${platform}`, image], {
      ...invocation,
      timeoutMs: PULL_MS,
    });
    if (pull.status !== 0)
      throw new UserError(
        `\`${image}\` cannot be pulled for \`${platform}\`: ${lastWords(pull, 2)} Check the image in the profile.`,
      );
  }

  async #remove(name: string): Promise<void> {
    // podman would first wait ten seconds for a shell that ignores SIGTERM.
    const args = ['rm', '--force', ...(this.#name === 'podman' ? ['--time=0'] : []), name];
    const removal = await runProgram(cleanupTask(this.#task), this.#name, args, { env: this.#env }).catch(
      () => undefined,
    );
    if (removal?.status !== 0 && !/no such container|no container with/i.test(removal?.stderr ?? '')) {
      this.#task.log.warn(`A container may be left. Remove it with \`${this.#name} rm --force ${name}\`.`);
    }
  }
}

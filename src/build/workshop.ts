import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../io/errors.ts';
import { type Finished, lastWords, runProgram } from '../io/process.ts';
import type { Environment, Task } from '../io/task.ts';
import type { Order } from './order.ts';
import { Tree } from './tree.ts';

const ENTER = new URL('./enter.sh', import.meta.url);

// Mounts made in these namespaces are seen by nobody else, and end with the program, as does all that it has started.
const ISOLATED = ['--pdeathsig=KILL', 'unshare', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
const COMPLAINT =
  /^(E|Err(or)?|dpkg|W: GPG error):|^ *(- |Problem|Depends:|No match|Curl error|Public key|Package .* not signed)|^ \S+ : /;

export interface Call {
  input?: string | Buffer;
  env?: Environment;
  cwd?: string;
  /** Completes "Failed to …". By default the program is named. */
  purpose?: string;
  remedy?: string;
}

/** The end of a package manager's output is mostly about its own giving up. */
function reasonOf(finished: Finished): string {
  const complaints = finished.stderr
    .split('\n')
    .filter((line) => COMPLAINT.test(line) && !/^E: (mmdebstrap|setup|apt-get)/.test(line));
  return lastWords(complaints.length > 0 ? { stderr: [...new Set(complaints)].join('\n') } : finished);
}

/** The place and the tools of one build. */
export class Workshop {
  readonly task: Task;
  readonly order: Order;
  readonly tree: Tree;
  readonly #folder: string;

  constructor(task: Task, order: Order, folder: string) {
    this.task = task;
    this.order = order;
    this.#folder = folder;
    this.tree = new Tree(join(folder, 'root'));
  }

  /** A file that is removed with the build's scratch folder. */
  scratch(name: string): string {
    return join(this.#folder, name);
  }

  async #start(program: string, args: readonly string[], call: Call, collect: boolean): Promise<string> {
    const { task, order } = this;
    const { input, cwd, purpose = `run \`${program}\``, remedy = '' } = call;
    let rest = '';
    const onOutput = (text: string): void => {
      const lines = (rest + text).split('\n');
      rest = lines.pop()?.slice(-4000) ?? '';
      if (order.verbose) for (const line of lines) task.log.info(`  ${line}`);
    };
    const env = { ...order.env, ...call.env };
    const finished = await runProgram(task, program, args, {
      env,
      input,
      cwd,
      onOutput: collect ? undefined : onOutput,
    });
    if (finished.status === 0) return finished.stdout.toString();
    throw new UserError(`Failed to ${purpose} (status ${finished.status}): ${reasonOf(finished)} ${remedy}`.trim());
  }

  /** Runs a program of the host, and returns what it printed. */
  run(program: string, args: readonly string[], call: Call = {}): Promise<string> {
    return this.#start(program, args, call, true);
  }

  /** For a program that mounts or starts others. Its output goes to the log of a verbose build. */
  async isolated(command: readonly string[], call: Call): Promise<void> {
    await this.#start('setpriv', [...ISOLATED, ...command], { purpose: `run \`${command[0]}\``, ...call }, false);
  }

  /** Runs a program of the host while the tree has its `/proc`, `/sys` and `/dev`. */
  beside(command: readonly string[], call: Call & { dnfCache?: string }): Promise<void> {
    return this.isolated(
      ['bash', '--norc', '-c', readFileSync(ENTER, 'utf8'), 'enter', this.tree.root, call.dnfCache ?? '', ...command],
      call,
    );
  }

  /** Runs a program of the image, as its root. */
  inside(command: readonly string[], call: Call = {}): Promise<void> {
    const proxies = Object.entries(this.order.env).flatMap(([name, value]) =>
      /_proxy$|^SOURCE_DATE/i.test(name) ? `${name}=${value}` : [],
    );
    const env = [
      'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
      'HOME=/root',
      'LC_ALL=C.UTF-8',
      'DEBIAN_FRONTEND=noninteractive',
      ...proxies,
    ];
    return this.beside(['env', '-i', ...env, 'chroot', this.tree.root, ...command], {
      purpose: `run \`${command[0]}\` in the image`,
      ...call,
    });
  }
}

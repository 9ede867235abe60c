import { readdirSync, readFileSync } from 'node:fs';
// biome-ignore lint/style/noRestrictedImports: A signal is sent, and no setting is read.
import { kill } from 'node:process';
import { setTimeout } from 'node:timers/promises';

const PATIENCE_MS = 3000;
const LOOK_EVERY_MS = 50;

function quietly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The fields of a running process from its state on, as `proc(5)` lists them. */
function statusOf(pid: number | string): string[] | undefined {
  const fields = quietly(() => readFileSync(`/proc/${pid}/stat`, 'latin1'))
    ?.replace(/^.*\) /s, '')
    .split(' ');
  return fields?.[0] === 'Z' ? undefined : fields;
}

/** Tells a process from a later one with its id. Empty when it is not running. */
export function stampOf(pid: number): string {
  const started = statusOf(pid)?.[19];
  return started ? `${quietly(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim())}/${started}` : '';
}

/** Each running process with its parent. Empty where there is no `/proc`. */
function parents(): Map<number, number> {
  const found = new Map<number, number>();
  for (const pid of quietly(() => readdirSync('/proc'))?.filter(Number) ?? []) {
    const parent = statusOf(pid)?.[1];
    if (parent) found.set(Number(pid), Number(parent));
  }
  return found;
}

function signal(pids: Iterable<number>, name: NodeJS.Signals): void {
  // One may have ended, or have become another user's.
  for (const pid of pids) quietly(() => kill(pid, name));
}

/**
 * Ends a process and its descendants: first by asking, then by force. They have no process group of their own, so
 * that whatever ends our group also ends them.
 */
export async function endFamily(root: number, ask: NodeJS.Signals): Promise<void> {
  const family = new Set([root]);
  const look = (): void => {
    const running = parents();
    for (const member of family) {
      for (const [pid, parent] of running) if (parent === member) family.add(pid);
      if (running.size > 0 && !running.has(member)) family.delete(member);
    }
  };
  look();
  signal(family, ask);
  for (let waited = 0; family.size > 0 && waited < PATIENCE_MS; waited += LOOK_EVERY_MS) {
    await setTimeout(LOOK_EVERY_MS);
    look();
  }
  signal(family, 'SIGKILL');
}

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { hasKvm } from '../../src/boot/kvm.ts';
import { boot } from '../../src/boot/run.ts';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { writeProgram } from '../support/node.ts';
import { testTask } from '../support/task.ts';

const PAUSE = 'exec sleep 60';
const PROMPT = `printf 'tern login: '; ${PAUSE}`;

/** Boots with a stand-in for QEMU, which runs one script with KVM and another without. */
function bootWith(withKvm, emulated, timeoutMs = 10_000) {
  const script = `case "$*" in
*'-accel kvm'*) echo kvm >>"$0.calls"; ${withKvm};;
*) echo tcg >>"$0.calls"; ${emulated};;
esac`;
  const program = writeProgram(scratchFolder(), 'setpriv', script);
  const task = testTask();
  const seen = { console: '', warnings: task.warnings, calls: () => readFileSync(`${program}.calls`, 'utf8') };
  const machine = { arch: 'x86_64', firmware: 'uefi', kvm: true, cpus: 1, memoryMib: 128, image: 'a', format: 'raw' };
  const onConsole = (text) => Object.assign(seen, { console: text });
  const env = { PATH: `${dirname(program)}:${process.env.PATH}` };
  return { seen, ended: boot(task, env, machine, { timeoutMs, onConsole }) };
}

it.each([
  ['KVM internal error. Suberror: 1', PAUSE],
  ['KVM: entry failed, hardware error 0xffffffff', PAUSE],
  ['KVM: unknown exit, hardware reason 31', PAUSE],
  ['error: kvm run failed Bad address', PAUSE],
  ['qemu-system-x86_64: System Management Mode not supported by this hypervisor.', 'exit 1'],
])('boots by emulation after %j', async (complaint, then) => {
  const { seen, ended } = bootWith(`printf 'EFI stub'; echo '${complaint}' >&2; ${then}`, PROMPT);
  expect(await ended).toEqual({ booted: true, kvm: false });
  expect(seen.warnings).toEqual([expect.stringContaining(complaint)]);
  expect(seen.console).toBe('tern login: ');
});

it.each([
  ['a prompt', `echo '[ 0.1] kvm-clock: Using msrs'; ${PROMPT}`, true],
  ['a panic', `echo 'Kernel panic - not syncing'; ${PAUSE}`, false],
  ['a machine that switches itself off', 'exit 0', false],
  ['silence', PAUSE, false],
])('takes %s with KVM as the answer', async (name, script, booted) => {
  const { seen, ended } = bootWith(script, PROMPT, name === 'silence' ? 300 : undefined);
  expect(await ended).toMatchObject({ booted, kvm: true });
  expect(seen.warnings).toEqual([]);
});

it('fails with the words of a QEMU that fails by emulation too', async () => {
  const { seen, ended } = bootWith('echo first >&2; exit 1', 'echo second >&2; exit 1');
  await expect(ended).rejects.toThrow('QEMU failed: second');
  expect(seen.calls()).toBe('kvm\ntcg\n');
});

it.each([
  ['x86_64', 'flags\t\t: fpu vmx sse', true],
  ['x86_64', 'flags\t\t: fpu svm', true],
  ['x86_64', 'flags\t\t: fpu svm_lock hypervisor', false],
  ['aarch64', 'Features\t: fp asimd', true],
])('on %s with %j, uses KVM: %s', (arch, flags, usable) => {
  const cpuinfo = writeFile('cpuinfo', `processor\t: 0\n${flags}\n`);
  expect(hasKvm(arch, { device: writeFile('kvm', ''), cpuinfo })).toBe(usable);
  expect(hasKvm(arch, { device: join(scratchFolder(), 'absent'), cpuinfo })).toBe(false);
});

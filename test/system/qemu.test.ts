import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { boot } from '../../src/boot/run.ts';
import { bootDisk } from '../support/disks.ts';
import { IMAGE, MIB, noise, qcow2, scratchFolder, writeFile } from '../support/fixtures.ts';
import { runCli } from '../support/runner/index.ts';
import { tool } from '../support/system.ts';
import { testTask } from '../support/task.ts';

it('makes a sample image that qemu-img finds sound and reads back', async () => {
  const data = noise(3 * MIB, 'sample');
  const path = writeFile(IMAGE, qcow2(data));
  expect(await tool('qemu-img', ['check', path])).toContain('No errors were found');
  await tool('qemu-img', ['convert', '-O', 'raw', path, `${path}.raw`]);
  expect(readFileSync(`${path}.raw`).equals(data)).toBe(true);
});

it.each([
  ['version 3', [], undefined],
  ['version 2', ['-o', 'compat=0.10'], undefined],
  ['a backing file', ['-u', '-b', 'base.qcow2', '-F', 'qcow2'], 'has a backing file'],
  ['encryption', ['--object', 'secret,id=k,data=pw', '-o', 'encrypt.format=aes,encrypt.key-secret=k'], 'is encrypted'],
  ['a data file', ['-o', 'data_file=data.raw'], 'external data file'],
])("judges qemu-img's image with %s", async (_, options, refusal) => {
  const cwd = scratchFolder();
  await tool('qemu-img', ['create', '-f', 'qcow2', ...options, IMAGE, '1G'], { cwd });
  const { code, stdout } = await runCli(['oci-upload', '--sandbox', '--image', join(cwd, IMAGE), '--json']);
  expect([code, JSON.parse(stdout).error]).toEqual(refusal ? [1, expect.stringContaining(refusal)] : [0, undefined]);
});

it.each(['uefi', 'secure-boot'])(
  "reaches the %s firmware's answer whether this machine's KVM works, fails or is absent",
  async (firmware) => {
    const task = testTask();
    const image = writeFile('disk.raw', bootDisk({}));
    const machine = { arch: 'x86_64', firmware, kvm: true, cpus: 1, memoryMib: 512, image, format: 'raw' };
    const { reason, kvm } = await boot(task, process.env, machine, { timeoutMs: 180_000, onConsole() {} });
    expect(reason).toBe('The firmware found nothing to boot');
    expect(task.warnings).toEqual(kvm ? [] : [expect.stringContaining('starts again by emulation')]);
  },
);

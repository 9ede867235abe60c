import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { bootDisk, compressedQcow2, DEFAULT, grub } from '../support/disks.ts';
import { scratchFolder, writeFile } from '../support/fixtures.ts';
import { serveGitHub } from '../support/github.ts';
import { runAction, runCli } from '../support/runner/index.ts';

function images() {
  const cwd = scratchFolder();
  const disk = (seed, signers?) => bootDisk({ [DEFAULT]: grub(signers && { signers }) }, { seed, alignment: 65_536 });
  writeFile('a.raw', disk('one'), cwd);
  writeFile('b.qcow2', compressedQcow2(disk('two'), 'zstd'), cwd);
  writeFile('c.raw', disk('three', []), cwd);
  return cwd;
}

it('inspects as an action, and prints text, JSON or YAML in a terminal', async () => {
  const cwd = images();
  const action = await runAction('actions/image-inspect', { cwd, with: { image: 'b.qcow2' } });
  const [text, compact, pretty, yaml] = await Promise.all(
    [[], ['--format', 'json'], ['--format=json', '--pretty'], ['--format=yaml']].map(
      async (flags) => (await runCli(['inspect', ...flags, 'b.qcow2'], { cwd })).stdout,
    ),
  );
  expect(action.summary).toMatch(/█+·+ +\S+ KiB {2}1 esp/);
  expect(text).toMatch(/█+·+ +\S+ KiB {2}1 esp[\s\S]*not a trust check/);
  expect(pretty).toBe(readFileSync(action.outputs.report, 'utf8'));
  expect(compact).toBe(`${JSON.stringify(JSON.parse(pretty))}\n`);
  expect(parse(yaml).partitiontable.partitions[0].filesystem.efiBinaries[0].signatures[0].signer).toBe('CN=Vendor');
});

it('exits with 0 for equal images and 1 for others, with the document on stdout either way', async () => {
  const cwd = images();
  const compare = (...args) => runCli(['compare', ...args], { cwd });
  const [equal, hashed, different, unreadable] = await Promise.all([
    compare('--hash-images=false', 'a.raw', 'b.qcow2'),
    compare('--format=json', '--mode=summary', '--hash-images', 'a.raw', 'a.raw'),
    compare('a.raw', 'c.raw', '--format', 'json'),
    compare('--format=json', 'a.raw', 'absent'),
  ]);
  expect([equal.code, hashed.code, different.code, unreadable.code]).toEqual([0, 0, 1, 1]);
  expect(equal.stdout).toMatch(/other contents were not compared[\s\S]*Not compared/);
  expect(hashed.stdout).toBe('{"equalityClass":"binary_identical","summary":{}}\n');
  expect(JSON.parse(different.stdout)).toMatchObject({ schemaVersion: '1', equality: { class: 'different' } });
  expect(unreadable).toMatchObject({ stdout: '', stderr: expect.stringContaining('`absent` does not exist') });
});

it("fails on a regression, and still sets its outputs and comments with the job's token", async () => {
  const hub = await serveGitHub();
  const inputs = { from: 'a.raw', to: 'c.raw', 'fail-on': 'regression', comment: true };
  const result = await runAction('actions/image-compare', { cwd: images(), env: hub.env, with: inputs });
  expect(result).toMatchObject({ code: 1, outputs: { equality: 'different', regressions: '1', changed: 'true' } });
  expect(hub.comments.map(({ body }) => body)).toEqual([expect.stringContaining(result.summary.trim())]);
});

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { compareDisks, documentOf } from '../../src/disk/compare/compare.ts';
import {
  bootDisk,
  compressedQcow2,
  DEFAULT,
  efiProgram,
  ext4,
  fatVolume,
  GPT_TYPES,
  GRUB,
  grub,
  guid,
  inspect,
  patched,
  shim,
  UKI,
  uki,
} from '../support/disks.ts';
import { noise, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const ENTRY = (id) => `loader/entries/${id.replaceAll('-', '')}-6.1.conf`;
const unsigned = (cmdline, more = {}) =>
  uki({ signers: [], ...more, sections: { '.cmdline': cmdline, ...more.sections } });

/** A build whose every file holds its ids. In `changes`, undefined removes a file. */
const build = (seed, changes = {}, options = {}) =>
  bootDisk(
    (ids) => {
      const files = {
        [DEFAULT]: shim(),
        [GRUB]: grub(),
        [UKI]: unsigned(`root=PARTUUID=${ids.root}`, { linkTime: seed.charCodeAt(0) }),
        'EFI/BOOT/grub.cfg': `search --no-floppy --fs-uuid --set=root ${ids.esp.slice(0, 4)}-${ids.esp.slice(4, 8)}\nlinux /vmlinuz root=UUID=${ids.uuid}\n`,
        [ENTRY(ids.uuid)]: 'linux /vmlinuz\n',
        'loader/random-seed': noise(32, seed),
        vmlinuz: 'kernel',
        ...(typeof changes === 'function' ? changes(ids) : changes),
      };
      return Object.fromEntries(Object.entries(files).filter(([, content]) => content !== undefined));
    },
    { seed, alignment: 65_536, ...options },
  );

const compare = async (from, to, options?) => compareDisks(await inspect(from, options), await inspect(to, options));
const counted = ({ differences }) =>
  differences.filter(({ volatile }) => !volatile).map(({ place, what }) => `${place.replaceAll('`', '')}: ${what}`);
const first = build('one');

describe('two builds', () => {
  it('that differ only in their ids are equal, and the report says what it left out', async () => {
    const result = await compare(first, build('two'));
    expect([counted(result), result.regressions]).toEqual([[], []]);
    expect(result.equality).toBe('semantically_identical_unverified');
    expect(result.differences.length).toBeGreaterThan(7);
    expect(result.notCompared).toEqual([
      'The contents of partition 2 (`root`), which holds ext4',
      'The space outside the partitions',
    ]);
    expect((await compare(first, build('two'), { hash: true })).equality).toBe('semantically_identical');
  });

  it('are binary identical only when hashed, whatever their containers', async () => {
    expect(await compare(first, compressedQcow2(first), { hash: true })).toMatchObject({
      equality: 'binary_identical',
      notCompared: [],
    });
    expect((await compare(first, first)).equality).toBe('semantically_identical_unverified');
  });

  const withUki =
    (more) =>
    ({ root }) => ({ [UKI]: unsigned(`root=PARTUUID=${root}`, more) });
  it.each([
    ['the kernel in a UKI', withUki({ sections: { '.linux': noise(1500, 'new') } }), [`${UKI}: kernel`]],
    ['the initrd in a UKI', withUki({ sections: { '.initrd': noise(900, 'new') } }), [`${UKI}: initrd`]],
    ['a first signature', withUki({ signers: ['Us'] }), [`${UKI}: signature`]],
    ['another signer', { [GRUB]: grub({ signers: ['Other'] }) }, [`${GRUB}: signature`]],
    ['a signature alone', { [GRUB]: patched(grub(), -20, 7) }, [`${GRUB}: signature`]],
    [
      'the code of a program',
      { [GRUB]: grub({ sections: { mods: 'other' } }) },
      [`${GRUB}: content`, `${GRUB}: signature`],
    ],
    ['the checksum of a signed program', { [GRUB]: patched(grub(), 152, 1) }, [`${GRUB}: content`]],
    ['a kernel that is a plain file', { vmlinuz: 'newer' }, ['vmlinuz: content']],
    ['a new initrd file', { 'initrd.img': 'x' }, ['initrd.img: added']],
    [
      'a kernel parameter',
      ({ root }) => ({ [UKI]: unsigned(`root=PARTUUID=${root} selinux=0`) }),
      [`${UKI}: command line`],
    ],
    [
      'a UUID that leads to another partition',
      ({ esp }) => ({ [UKI]: unsigned(`root=PARTUUID=${esp}`) }),
      [`${UKI}: command line`],
    ],
    [
      'the entry point beside a new UUID',
      ({ root }) => ({ [UKI]: patched(unsigned(`root=PARTUUID=${root}`), 104, 9) }),
      [`${UKI}: headers`],
    ],
    ['a line of configuration', { 'EFI/BOOT/grub.cfg': 'halt\n' }, ['EFI/BOOT/grub.cfg: content']],
  ])('differ by %s', async (_, changes, expected) => {
    const result = await compare(first, build('two', changes));
    expect([counted(result), result.equality, result.regressions]).toEqual([expected, 'different', []]);
  });

  it('differ by a root hash, which stands for content', async () => {
    const withHash = (digit) => build('one', { [UKI]: unsigned(`roothash=${digit.repeat(64)}`) });
    const result = await compare(withHash('a'), withHash('b'));
    expect(counted(result)).toEqual([`${UKI}: command line`]);
    expect(result.diff.verity).toEqual({ rootHash: { from: 'a'.repeat(64), to: 'b'.repeat(64) }, changed: true });
  });

  it.each([
    [
      'a larger root',
      (root) => [{ ...root, content: Buffer.concat([root.content], 70_000) }],
      ['the disk: size', 'partition 2 (root): size'],
    ],
    ['an attribute', (root) => [{ ...root, attributes: 1n << 60n }], ['partition 2 (root): attributes']],
    [
      'a label',
      (root) => [{ ...root, content: ext4(guid('two fs'), 'other') }],
      ['partition 2 (root): file system label'],
    ],
    [
      'a new name',
      (root) => [{ ...root, name: 'system' }],
      ['partition 2 (root): removed', 'partition 2 (system): added'],
    ],
  ])('differ in layout by %s', async (_, edit, expected) => {
    expect(counted(await compare(first, build('two', {}, { edit: ([esp, root]) => [esp, ...edit(root)] })))).toEqual(
      expected,
    );
  });

  it('differ by the BIOS boot code', async () => {
    expect(counted(await compare(patched(first, 0, 1), patched(first, 0, 2)))).toEqual(['the disk: BIOS boot code']);
  });

  it('differ when the files have moved to another partition', async () => {
    const empty = fatVolume({});
    const both = (swap) =>
      build(
        'one',
        {},
        {
          edit: ([esp]) => [
            { ...esp, content: swap ? empty : esp.content },
            { ...esp, guid: guid('x'), type: GPT_TYPES.xbootldr, content: swap ? esp.content : empty },
          ],
        },
      );
    const result = await compare(both(false), both(true));
    expect([result.equality, result.regressions.map(({ path }) => path)]).toEqual(['different', [DEFAULT]]);
  });

  it('are equal with new LVM ids and another case in a path, and warn of a UUID that leads nowhere', async () => {
    const files = (letter, name) => ({
      [name]: `search.fs_uuid ${guid(letter)} root lvmid/${'xxxxxx-xxxx-xxxx-xxxx-xxxx-xxxx-xxxxxx'.replaceAll('x', letter)}/\n`,
    });
    const result = await compare(build('one', files('K', 'grubenv')), build('two', files('Q', 'GRUBENV')));
    expect([counted(result), result.to.notes]).toEqual([
      [],
      [`\`GRUBENV\` names \`${guid('Q')}\`, which no partition has.`],
    ]);
  });

  it('are compared quickly when a file has many equal lines', async () => {
    const lines = (last) => build('one', { 'a.cfg': `${'\n'.repeat(60_000)}${last}` });
    expect((await compare(lines('a'), lines('b'))).differences).toMatchObject([{ from: 'a', to: 'b' }]);
  });

  it('differ when one is damaged', async () => {
    expect(counted(await compare(first, patched(first, -500, 9)))).toEqual([
      'the disk: backup GPT',
      'the disk: damage',
    ]);
  });
});

describe('a regression', () => {
  const NEXT = 'EFI/Linux/linux-6.2.efi';
  const before = build('one', { [UKI]: uki(), [DEFAULT]: shim({ signers: ['A', 'B'] }) });
  const after = (changes) => build('two', { [UKI]: uki(), [DEFAULT]: shim({ signers: ['A', 'B'] }), ...changes });

  it.each([
    [{ [GRUB]: grub({ signers: [] }) }, 'signature', 'is no longer signed'],
    [{ [GRUB]: patched(grub(), 600, 1, 2, 3) }, 'signature', 'no longer matches its signature'],
    [{ [DEFAULT]: shim() }, 'signature', 'has 1 signature, and had 2'],
    [{ [UKI]: undefined, [NEXT]: uki({ signers: [] }) }, 'signature', `\`${NEXT}\` is no longer signed`],
    [{ [NEXT]: uki({ signers: [] }) }, 'signature', `\`${NEXT}\` is no longer signed`],
    [{ [GRUB]: undefined, 'EFI/BOOT/grubx64.old.efi': grub() }, 'bootloader', '(grub) is gone'],
    [{ [DEFAULT]: grub({ signers: ['A', 'B'] }) }, 'bootloader', '(shim) is gone'],
    [{ [GRUB]: undefined }, 'bootloader', `at \`${GRUB}\` (grub) is gone`],
    [{ [UKI]: undefined }, 'bootloader', '(uki) is gone'],
    [{ [DEFAULT]: undefined, 'EFI/tern/shimx64.efi': shim() }, 'bootloader', `\`${DEFAULT}\` (shim) is gone`],
    [{ [GRUB]: grub({ arch: 'arm64' }) }, 'bootloader', 'is for arm64, and was for x86_64'],
    [{ [GRUB]: '' }, 'bootloader', 'no longer an EFI program'],
    [{ [GRUB]: grub({ sections: { '.sbat': 'sbat,1\ngrub,3\n' } }) }, 'sbat', 'generation 3 of `grub`, and had 4'],
    [{ [GRUB]: efiProgram({ sections: { mods: '' }, signers: ['A'] }) }, 'sbat', 'has lost its SBAT'],
  ])('is found: %#', async (changes, kind, reason) => {
    expect((await compare(before, after(changes))).regressions).toMatchObject([
      { kind, reason: expect.stringContaining(reason) },
    ]);
  });

  it('is the loss of the BIOS boot code', async () => {
    expect((await compare(patched(first, 0, 0xeb), first)).regressions).toEqual([
      { kind: 'bootloader', reason: 'The BIOS boot code is gone.' },
    ]);
  });

  it.each([
    ['a UKI with a new name', { [UKI]: undefined, [NEXT]: uki({ sections: { '.linux': 'new' } }) }],
    ['a moved GRUB', { [GRUB]: undefined, 'EFI/tern/grubx64.efi': grub() }],
    ['a higher generation', { [GRUB]: grub({ sections: { '.sbat': 'sbat,1\ngrub,10\n' } }) }],
  ])('is not %s', async (_, changes) => {
    expect(await compare(before, after(changes))).toMatchObject({ equality: 'different', regressions: [] });
  });

  it('is a new UKI that falls behind the newest one before it', async () => {
    const ukis = (signedBy) =>
      after({
        [UKI]: undefined,
        ...Object.fromEntries(
          Object.entries(signedBy).map(([version, signers]) => [`EFI/Linux/6.${version}.efi`, uki({ signers })]),
        ),
      });
    expect((await compare(ukis({ 9: [], 10: ['A'] }), ukis({ 10: ['A'], 11: [] }))).regressions).toMatchObject([
      { path: 'EFI/Linux/6.11.efi' },
    ]);
  });

  it('is not the removal of a tool or of a second copy, nor a component that SBAT names twice', async () => {
    const twice = { [GRUB]: grub({ sections: { '.sbat': 'grub,3\ngrub,4\n' } }) };
    const more = { 'EFI/BOOT/grub.efi': twice[GRUB], 'EFI/tools/shell.efi': efiProgram({ sections: {} }) };
    expect((await compare(after({ ...twice, ...more }), after(twice))).regressions).toEqual([]);
  });

  it('is not the removal of one UKI of two', async () => {
    expect((await compare(after({ [NEXT]: uki() }), before)).regressions).toEqual([]);
  });
});

describe('the report', () => {
  const second = build(
    'two',
    { [UKI]: unsigned('quiet', { sections: { '.linux': 'new' } }) },
    { edit: ([esp, root]) => [esp, root, { ...root, guid: guid('3'), content: ext4(guid('4')) }] },
  );

  it('has the fields that scripts expect, in each mode', async () => {
    const result = await compare(first, second);
    const full = documentOf(result, 'full');
    expect(Object.keys(full)).toEqual(['schemaVersion', 'from', 'to', 'equality', 'summary', 'diff', 'notCompared']);
    expect(documentOf(result, 'diff')).toEqual({
      equalityClass: 'different',
      diff: full.diff,
      notCompared: full.notCompared,
    });
    expect(documentOf(result, 'summary')).toEqual({
      equalityClass: 'different',
      summary: full.summary,
      notCompared: full.notCompared,
    });
    expect(full).toMatchObject({
      schemaVersion: '1',
      equality: {
        class: 'different',
        meaningfulDiffs: 4,
        meaningfulReasons: expect.arrayContaining(['partition 3 (root): added (ext4, 64.0 KiB)']),
      },
      summary: {
        changed: true,
        partitionsChanged: true,
        filesystemsChanged: true,
        efiBinariesChanged: true,
        addedCount: 1,
        modifiedCount: 3,
      },
      diff: {
        image: { sizeBytes: { from: first.length, to: second.length } },
        partitionTable: { diskGuid: { to: guid('two').toUpperCase() }, changed: true },
        partitions: {
          added: [{ Index: 3 }],
          modified: [
            {
              key: 'gpt:C12A7328-F81F-11D2-BA4B-00A0C93EC93B:esp',
              changes: [{ field: 'guid' }],
              efiBinaries: {
                modified: [{ key: GRUB, bootConfig: { configFileChanges: [{ status: 'modified' }] } }, { key: UKI }],
              },
            },
            { filesystem: { modified: { changes: [{ field: 'uuid', from: guid('one fs'), to: guid('two fs') }] } } },
          ],
        },
      },
    });
    expect(full.diff.efiBinaries.modified.find(({ key }) => key === UKI)).toMatchObject({
      uki: { changed: true, kernelSha256: { from: expect.any(String) }, sectionSha256: { modified: { '.linux': {} } } },
      bootConfig: { bootEntryChanges: [{ name: 'Tern 1', status: 'modified', cmdlineTo: 'quiet' }] },
    });
  });

  const run = (to, inputs = {}) =>
    perform('image-compare', { from: writeFile('old.raw', first), to: writeFile('new.raw', to), ...inputs });
  const regressed = build('two', { [GRUB]: undefined });

  it.each([
    ['difference', [false, true, true]],
    ['regression', [false, false, true]],
    ['never', [false, false, false]],
  ])('fails the step on %s', async (failOn, failures) => {
    const results = await Promise.all([build('two'), second, regressed].map((to) => run(to, { 'fail-on': failOn })));
    expect(results.map(({ error }) => error !== '')).toEqual(failures);
    expect(results.map(({ outputs }) => outputs.regressions)).toEqual([0, 0, 1]);
    expect(JSON.parse(readFileSync(results[2].outputs.report, 'utf8')).regressions).toMatchObject([{ path: GRUB }]);
    expect(results[2].summary).toMatch(
      /`new.raw` differs from `old.raw`: 1 difference, 1 regression\n\n- Regression: The bootloader[\s\S]*Not compared/,
    );
  });

  it('names both images when neither can be read, whatever fail-on says', async () => {
    const { problems } = await perform('image-compare', {
      from: 'absent.raw',
      to: writeFile('new.raw', 'KDMV'),
      'fail-on': 'never',
    });
    expect(problems).toEqual([
      expect.stringContaining('`absent.raw` does not exist'),
      expect.stringContaining('a VMDK image'),
    ]);
  });
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { fieldsOf, parseSingles, renderSingles } from '../../src/s3/document.ts';
import { checksumLines, objectTags } from '../../src/s3/layout.ts';

const METADATA = {
  platform: 'kvm',
  architecture: 'amd64',
  version: '1877.10',
  commitLong: '12345e67',
  features: ['on', '_b', 'a'],
  uefi: true,
  secureboot: false,
  tpm2: false,
};
const FILE = {
  name: 'b.raw',
  suffix: '.raw',
  md5: '1'.repeat(32),
  sha256: '2'.repeat(64),
  key: 'objects/b/b.raw',
  bucket: 'images',
};
const TIME = new Date('2026-02-05T10:11:12Z');

const render = (metadata = {}, previous?) =>
  renderSingles(
    fieldsOf({ baseName: 'b', metadata: { ...METADATA, ...metadata } }, 'images'),
    TIME,
    [FILE],
    previous && parseSingles(previous, 'doc'),
  );

it('writes every field with a type that YAML 1.1 and 1.2 agree on', () => {
  const text = render({ platformVariant: 'metal', publishingGroup: 'no' });
  const expected = {
    platform: 'kvm',
    platform_variant: 'metal',
    architecture: 'amd64',
    version: '1877.10',
    gardenlinux_epoch: 1877,
    build_committish: '12345e67',
    modifiers: ['on', '_b', 'a'],
    require_uefi: true,
    secureboot: false,
    tpm2: false,
    publishing_group: 'no',
    s3_bucket: 'images',
    s3_key: 'meta/singles/b',
    paths: [
      {
        name: 'b.raw',
        suffix: '.raw',
        md5sum: FILE.md5,
        sha256sum: FILE.sha256,
        s3_key: FILE.key,
        s3_bucket_name: 'images',
      },
    ],
  };
  expect(parse(text, { version: '1.1' })).toEqual({ ...expected, build_timestamp: TIME });
  expect(parse(text, { version: '1.2' })).toEqual({ ...expected, build_timestamp: '2026-02-05T10:11:12Z' });
  expect(text).toContain('\nbuild_timestamp: 2026-02-05T10:11:12Z\n');
});

it('leaves out the epoch of `today`, and an empty variant and group', () => {
  const document = parse(render({ version: 'today', features: [] }));
  expect(Object.keys(document).filter((key) => /epoch|variant|group/.test(key))).toEqual([]);
  expect(document.modifiers).toEqual([]);
});

it('gives back any string unchanged', () => {
  const property = fc.property(fc.string({ unit: 'grapheme' }), (platform) => {
    expect(parse(render({ platform }), { version: '1.1' }).platform).toBe(platform);
  });
  fc.assert(property, { seed: 4 });
});

it("keeps the consumer's keys to the letter, also inside an entry and behind an alias", () => {
  const foreign = [
    'glci_version: 1.10',
    'big: 12345678901234567890123',
    "flag: 'on'",
    'logs: null',
    'at: 2025-09-08 11:13:11',
    "when: !!timestamp '2025-01-01T00:00:00'",
  ];
  const previous = `${foreign.join('\n')}\nplatform_variant: old\nmodifiers: &m [x]\ncopy: *m\npaths:\n- {name: b.raw, md5sum: a, s3_key: k, s3_bucket_name: z, signed: yes}\n`;
  const text = render({}, previous);
  for (const line of foreign) expect(text.split('\n')).toContain(line);
  const document = parse(text, { version: '1.1' });
  expect(document).toMatchObject({
    copy: ['x'],
    modifiers: METADATA.features,
    paths: [{ md5sum: FILE.md5, signed: true }],
  });
  expect(document).not.toHaveProperty('platform_variant');
});

it.each([
  ['a: [', 'doc` is not a singles document'],
  ['just text', 'it is not a YAML mapping'],
  ['a: 1', 'it has no `paths` list'],
  ['paths:\n- name: x', 'entry 1 of `paths` has no `md5sum`'],
])('refuses %j', (text, message) => {
  expect(() => parseSingles(text, 'doc')).toThrow(message);
});

it('rewrites in tags the characters that AWS refuses', () => {
  expect(objectTags({ ...METADATA, platform: 'metal,openstack', version: '1~rc 1' }, FILE)).toMatchObject({
    platform: 'metal+openstack',
    version: '1+rc 1',
  });
});

it('escapes a backslash as sha256sum does', () => {
  expect(
    checksumLines([
      { name: 'a\\b', sha256: 'ff' },
      { name: 'c', sha256: 'ee' },
    ]),
  ).toBe('\\ff  a\\\\b\nee  c\n');
});

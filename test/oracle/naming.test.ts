import { describe, expect, it } from 'vitest';
import { classifySource } from '../../src/oracle/image-source.ts';
import { checkQcow2 } from '../../src/oracle/qcow2.ts';
import { ARM_IMAGE, disk, IMAGE, URL_PATH } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { testTask } from '../support/task.ts';

// Without the preflight only the name is read, so nothing is fetched from these addresses.
const resolve = (image, inputs = {}) => perform('oci-resolve', { image, preflight: false, ...inputs });

describe('an image name', () => {
  it('gives the release, with the folder from the URL', async () => {
    const { outputs } = await resolve(`http://127.0.0.1${URL_PATH}?token=1`);
    expect(outputs).toMatchObject({
      'source-type': 'url',
      'file-name': IMAGE,
      major: '9',
      version: '9.7',
      date: '20260202',
      architecture: 'x86_64',
      'code-name': 'Moss Jungle Cat',
      'release-folder': '20260202092731',
      'package-version': '9.7.20260202',
      'object-name': URL_PATH.slice(1),
    });
    expect(outputs.release.releaseDate).toBe('Mon Feb 02 2026');
  });

  it('keeps the build index, and derives a folder from the date for a local file', async () => {
    expect((await resolve(ARM_IMAGE)).outputs).toMatchObject({
      'package-version': '10.1.20260216.0',
      'object-name': `images/10/10.1/oci/20260216000000/${ARM_IMAGE}`,
    });
  });

  it.each([
    ['8', '8.10', 'x86_64', 'AlmaLinux OS 8 (x86_64)', 'Cerulean Leopard'],
    ['8', '8.10', 'aarch64', 'AlmaLinux OS 8 (AArch64)', 'Cerulean Leopard'],
    ['9', '9.7', 'x86_64', 'AlmaLinux OS 9 (x86_64)', 'Moss Jungle Cat'],
    ['9', '9.8', 'aarch64', 'AlmaLinux OS 9 (AArch64)', 'Olive Jaguar'],
    ['10', '10.2', 'x86_64', 'AlmaLinux OS 10 (x86_64)', 'Lavender Lion'],
    ['10', '10.1', 'aarch64', 'AlmaLinux OS 10 (AArch64/ARM64)', 'Heliotrope Lion'],
  ])('of AlmaLinux %s (%s, %s) belongs to %s', async (major, version, arch, listing, codeName) => {
    expect((await resolve(`AlmaLinux-${major}-OCI-${version}-20260202.${arch}.qcow2`)).outputs).toMatchObject({
      listing,
      'code-name': codeName,
    });
  });

  it('goes through with a warning for an unknown point release, or takes the given code name as text', async () => {
    const file = 'AlmaLinux-10-OCI-10.10-20260202.x86_64.qcow2';
    const { outputs, warnings } = await resolve(file);
    expect(warnings).toContain('no code name for 10.10');
    expect(outputs.release.packageDescription).toBe('AlmaLinux OS 10.10');
    const named = await resolve(file, { 'code-name': '<Cat>' });
    expect(named.warnings).toBe('');
    expect(named.outputs.release.versionDescription).toContain('10.10 (&#60;Cat&#62;)</a>');
  });

  it.each([
    ['rocky.qcow2', 'Invalid image file name `rocky.qcow2`: the profile `almalinux` expects one like'],
    [`x${IMAGE}`, 'Invalid image file name'],
    ['AlmaLinux-9-OCI-8.10-20260202.x86_64.qcow2', 'Invalid image file name'],
    ['AlmaLinux-9-OCI-9.7-20260230.x86_64.qcow2', '`20260230` in'],
  ])('%s is refused', async (file, message) => {
    expect((await resolve(file)).error).toContain(message);
  });
});

describe('a source', () => {
  const classify = (text, declared?) => classifySource(testTask().log, text, declared).type;

  it('is recognised by its form', () => {
    const texts = [
      'https://a/b.qcow2?x',
      'b.qcow2',
      'ocid1.image.oc1..a',
      'ocid1.mktpubartifact.oc1..a',
      'ocid1.marketplacepublisherartifact.oc1..a',
    ];
    expect(texts.map((text) => classify(text))).toEqual(['url', 'file', 'image', 'artifact', 'artifact']);
  });

  it.each([
    ['ftp://a/b.qcow2', undefined, 'Invalid URL'],
    ['https://a/b.raw?x=.qcow2', 'url', 'Invalid URL'],
    ['b.qcow2', 'url', 'That is a source of type `file`'],
    ['ocid1.instance.oc1..a', undefined, 'Invalid Compute Image OCID'],
    ['ocid1.image.oc1..artifact', 'artifact', 'Invalid Artifact OCID'],
    ['ocid1.image.a"; $(id)', 'image', 'Invalid Compute Image OCID'],
  ])('%s is refused as %s', (text, declared, message) => {
    expect(() => classify(text, declared)).toThrow(message);
  });
});

describe('the QCOW2 check', () => {
  const check = (bytes) => checkQcow2(bytes.subarray(0, 512), bytes.length, 'f');
  const withWord = (offset, value) => {
    const bytes = disk();
    bytes.writeUInt32BE(value, offset);
    return bytes;
  };

  it('passes versions 2 and 3, and warns of what Oracle may refuse', () => {
    expect([check(disk()), check(withWord(4, 2))]).toEqual([[], []]);
    expect(check(withWord(76, 8))).toEqual([expect.stringContaining('zstd')]);
  });

  it.each([
    ['an HTML page', Buffer.from('\n<!DOCTYPE html><title>image.qcow2 QCOW</title>')],
    ['a backing file', withWord(12, 200)],
    ['encryption', withWord(32, 2)],
    ['an external data file', withWord(76, 4)],
    ['marked as corrupt', withWord(76, 2)],
    ['QCOW version 1', withWord(4, 1)],
    ['truncated', disk().subarray(0, 1000)],
    ['truncated', disk().subarray(0, 6)],
    ['compressed with gzip', Buffer.from([0x1f, 0x8b, 8])],
    ['empty', Buffer.alloc(0)],
  ])('refuses by name: %s', (name, bytes) => {
    expect(() => check(bytes)).toThrow(name);
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { parseSingles } from '../../src/s3/document.ts';
import { hasRealSha256 } from '../../src/s3/layout.ts';
import { digest, sandboxForTest, scratchFolder, writeBuild } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';

const FOLDER = join(process.env.CORPUS_DIR, 'singles');

/** The builder's files that would have led to a document. The images themselves are not in the corpus. */
function rebuild(document, base) {
  const release = {
    CNAME: base.replace(/-[^-]+$/, ''),
    PLATFORM: document.platform,
    FEATURES: document.modifiers.join(),
    VERSION: document.version,
    COMMIT_ID: document.build_committish.slice(0, 8),
    COMMIT_ID_LONG: document.build_committish,
  };
  return {
    ...Object.fromEntries(document.paths.map(({ suffix }) => [suffix, suffix])),
    '.release': Object.entries(release)
      .map(([key, value]) => `GARDENLINUX_${key}=${value}\n`)
      .join(''),
    '.requirements': `arch=${document.architecture}\nuefi=${document.require_uefi}\nsecureboot=${document.secureboot}\n`,
  };
}

describe.each(readdirSync(FOLDER))('%s', (name) => {
  const text = readFileSync(join(FOLDER, name), 'utf8');
  const real = parse(text, { version: '1.1' });
  const base = real.s3_key.split('/').at(-1);
  const files = rebuild(real, base);
  const withoutSums = (paths) =>
    paths.map(({ md5sum, sha256sum, ...entry }) => entry).sort((a, b) => a.name.localeCompare(b.name));

  async function bucket() {
    const sandbox = await sandboxForTest();
    sandbox.s3.createBucket(real.s3_bucket);
    const publish = (inputs = {}) =>
      perform(
        's3-publish',
        { directory: writeBuild(scratchFolder(), files, base), bucket: real.s3_bucket, ...inputs },
        sandbox.env,
      );
    const put = (key, body) => sandbox.s3.put(key, body, undefined, real.s3_bucket);
    const stored = () => parse(sandbox.s3.get(real.s3_key, real.s3_bucket).body.toString(), { version: '1.1' });
    return { sandbox, publish, put, stored };
  }

  it('is read, and its SHA-256 values are known to be false', () => {
    const listed = parseSingles(text, name).files;
    expect(listed.map(({ md5 }) => md5)).toEqual(real.paths.map(({ md5sum }) => md5sum));
    expect(listed.filter((file) => hasRealSha256(file) && file.md5 !== digest('md5', ''))).toEqual([]);
  });

  it('is rebuilt from its inputs with the same fields', async () => {
    const { publish, stored } = await bucket();
    await publish();
    const { paths, build_timestamp, tpm2, ...fields } = stored();
    expect(Object.keys(fields)).toHaveLength(10);
    expect(real).toMatchObject(fields);
    expect(withoutSums(paths)).toEqual(expect.arrayContaining(withoutSums(real.paths)));
  });

  it('is refused other bytes, and keeps every key that is not ours on overwrite', async () => {
    const { publish, put, stored } = await bucket();
    put(real.s3_key, text);
    expect((await publish()).error).toContain('Other bytes are already published');
    expect((await publish({ overwrite: true })).error).toBe('');
    const { paths, build_timestamp, ...kept } = real;
    expect(stored()).toMatchObject(kept);
  });

  it('is fetched by MD5 alone, with a warning', async () => {
    const { sandbox, put } = await bucket();
    // The real images are not at hand, so each MD5 becomes that of its stand-in. The false SHA-256 values stay.
    let adapted = text;
    for (const { s3_key, md5sum } of real.paths) {
      put(s3_key, md5sum);
      adapted = adapted.replace(`md5sum: ${md5sum}`, `md5sum: '${digest('md5', md5sum)}'`);
    }
    const fetch = () => perform('s3-fetch', { bucket: real.s3_bucket, 'base-name': base }, sandbox.env);
    put(real.s3_key, adapted);
    expect(await fetch()).toMatchObject({
      error: '',
      outputs: { files: real.paths.map((entry) => entry.name) },
      warnings: expect.stringContaining('only MD5'),
    });
    put(real.s3_key, text);
    expect((await fetch()).problems).toHaveLength(real.paths.length);
  });
});

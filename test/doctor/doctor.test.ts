import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ARM_LISTING, build, LISTING, sandboxForTest, writeFile } from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { released } from '../support/oracle.ts';

const PROFILE = `extends: almalinux\noracle:\n  listings: [{ name: ${LISTING} }, { name: ${ARM_LISTING} }]\n`;

async function examine({ env }, inputs = {}) {
  const result = await perform('doctor', { bucket: 'images', profile: writeFile('p.yml', PROFILE), ...inputs }, env);
  const report = JSON.parse(readFileSync(result.outputs.report, 'utf8'));
  const having = (status) =>
    report.checks
      .filter((check) => check.status === status)
      .map(({ service, check, detail }) => `${service}, ${check}: ${detail}`);
  return { ...result, report, having };
}

it('passes a sound set-up without writing, says what it could not try, and has compared every kind of reply', async () => {
  const { sandbox, first } = await released();
  sandbox.oracle.review(first.outputs['revision-id'], 'PUBLISHED', 'Fine.');
  await perform('s3-publish', { directory: build(), bucket: 'images' }, sandbox.env);
  sandbox.oracle.putObject('x', 'x');
  sandbox.takeWrites();
  const { error, report, having } = await examine(sandbox);
  expect([error, report.ok, having('warning')]).toEqual(['', true, []]);
  expect(having('skipped')).toEqual([expect.stringMatching(/^S3, Writing/), expect.stringMatching(/^Oracle, Writing/)]);
  expect(having('ok').at(-1)).toMatch(/21 kinds of reply.*nothing to compare for `storage listMultipartUploads`\.$/);
  expect(sandbox.takeWrites()).toEqual([]);
});

it.each([
  ['listImages', /Images: .*`manage instance-images`/],
  ['listObjects', /Bucket: .*`manage objects`/],
  ['listComputeGlobalImageCapabilitySchemas', /Capability schema: .*`read compute-global-image-capability-schema`/],
  ['listTerms', /Terms: .*`manage marketplace-publisher-family`/],
])('names the permission behind a refused %s', async (operation, message) => {
  const sandbox = await sandboxForTest();
  sandbox.deny(operation);
  const { having, report } = await examine(sandbox);
  expect([report.ok, having('failed')]).toEqual([false, [expect.stringMatching(message)]]);
});

it('names a missing s3:GetObject', async () => {
  const sandbox = await sandboxForTest();
  sandbox.s3.put('meta/singles/x', 'paths: []');
  sandbox.deny('GetObject');
  expect((await examine(sandbox)).error).toContain('The credentials need `s3:GetObject`');
});

it('only warns of optional permissions, an open draft and a slightly wrong clock', async () => {
  const sandbox = await sandboxForTest();
  sandbox.deny('ListBucket', 'ListMultipartUploads', 'listMultipartUploads', 'listWorkRequests');
  sandbox.oracle.cloneRevision(LISTING).headline = 'Theirs';
  sandbox.clockSkewMs = 120_000;
  const { error, having } = await examine(sandbox);
  expect(error).toBe('');
  const expected = [
    /S3, Clock.*behind/,
    /s3:ListBucket`/,
    /s3:ListBucketMultipartUploads/,
    /Oracle, Clock/,
    /read buckets/,
    /inspect work-requests/,
    /blocks the release/,
  ];
  expect(having('warning')).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

it('reports a missing bucket, listing and terms together', async () => {
  const sandbox = await sandboxForTest({ listings: [LISTING] });
  sandbox.oracle.terms.splice(0);
  const { problems } = await examine(sandbox, { bucket: 'absent' });
  expect(problems).toEqual(
    [/NoSuchBucket/, /no active terms/, /no listing named `AlmaLinux OS 10/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

it('blames the clock when it is far off, and does not pass what it could not check', async () => {
  const sandbox = await sandboxForTest();
  sandbox.clockSkewMs = -3_600_000;
  const { having } = await examine(sandbox);
  expect(having('failed')).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/S3, Clock.*ahead/),
      expect.stringMatching(/Oracle, Credentials.*clock/),
    ]),
  );
  expect(having('skipped')).toContain('Oracle, Everything else: It needs the credentials.');
});

it('names the missing settings, and leaves Oracle out for a user of S3 alone', async () => {
  const { env } = await sandboxForTest();
  expect((await examine({ env: { ...env, OCI_COMPARTMENT_ID: undefined } })).error).toContain(
    'Oracle needs `OCI_COMPARTMENT_ID`',
  );
  const awsOnly = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith('AWS_')));
  expect((await examine({ env: awsOnly })).having('skipped')).toContain(
    'Oracle, Everything: No `OCI_` variable is set.',
  );
});

it('names the call and the field where a reply is not what the code expects', async () => {
  const sandbox = await sandboxForTest();
  sandbox.oracle.packages[0].isDefault = 'true';
  sandbox.oracle.revisions[1].status = 'LIVE';
  const { error } = await examine(sandbox);
  expect(error).toContain(
    '`publisher getListingRevisionPackage`, field `isDefault`: expected boolean, received string',
  );
  expect(error).toContain('`publisher listListingRevisions`, field `items.*.status`');
});

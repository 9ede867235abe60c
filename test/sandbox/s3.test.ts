import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { paginateListObjectsV2, paginateListParts, type S3 } from '@aws-sdk/client-s3';
import { describe, expect, it } from 'vitest';
import type { SandboxOptions } from '../../src/sandbox/index.ts';
import { MIB, md5, open, outcome, s3Client } from './clients.ts';

const Bucket = 'images';
const at = { Bucket, Key: 'object' };

async function openS3(options?: SandboxOptions) {
  const sandbox = await open(options);
  return { sandbox, s3: s3Client(sandbox) };
}

async function uploadParts(s3: S3, bodies: (Buffer | string)[], creation: object = {}, each: object = {}) {
  const created = await s3.createMultipartUpload({ ...at, ...creation });
  const upload = { ...at, UploadId: created.UploadId };
  const Parts = await Promise.all(
    bodies.map(async (Body, index) => {
      const { ETag, ChecksumCRC32 } = await s3.uploadPart({ ...upload, ...each, PartNumber: index + 1, Body });
      return { PartNumber: index + 1, ETag, ChecksumCRC32 };
    }),
  );
  const complete = (extra: object = {}) =>
    s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts }, ...extra });
  return { created, upload, Parts, complete };
}

describe('objects', () => {
  it('stores, describes, serves and deletes an object with an awkward key', async () => {
    const { sandbox, s3 } = await openS3();
    const odd = { Bucket, Key: "a b/ü+(c)&'%.yaml" };
    const { ETag } = await s3.putObject({ ...odd, Body: 'abc', ContentType: 'text/yaml', Tagging: 'v=1%2B2' });
    expect(ETag).toBe(`"${md5('abc', 'hex')}"`);
    expect(sandbox.s3.get(odd.Key)).toMatchObject({ body: Buffer.from('abc'), tags: { v: '1+2' }, etag: ETag });
    expect(await s3.headObject(odd)).toMatchObject({ ContentLength: 3, ContentType: 'text/yaml' });
    expect((await s3.listObjectsV2({ Bucket, Prefix: 'a b/ü+' })).Contents).toMatchObject([{ Key: odd.Key }]);
    expect(await (await s3.getObject(odd)).Body?.transformToString()).toBe('abc');
    await s3.deleteObject(odd);
    expect(await outcome(s3.getObject(odd))).toMatch('404 NoSuchKey');
  });

  it('refuses a wrong secret, a wrong region and a skewed clock', async () => {
    const { sandbox, s3 } = await openS3();
    const credentials = { accessKeyId: sandbox.env.AWS_ACCESS_KEY_ID, secretAccessKey: 'wrong' };
    expect(await outcome(s3Client(sandbox, { credentials }).getObject(at))).toMatch('403 SignatureDoesNotMatch');
    expect(await outcome(s3Client(sandbox, { region: 'eu-west-1' }).getObject(at))).toMatch('400 AuthorizationHeader');
    sandbox.clockSkewMs = 16 * 60_000;
    expect(await outcome(s3.getObject(at))).toMatch('403 RequestTimeTooSkewed');
  });

  it('checks Content-MD5 and CRC32, and echoes the checksum', async () => {
    const { sandbox, s3 } = await openS3();
    expect(await outcome(s3.putObject({ ...at, Body: 'a', ContentMD5: md5('b') }))).toMatch('400 BadDigest');
    expect(await outcome(s3.putObject({ ...at, Body: 'a', ChecksumCRC32: 'AAAAAA==' }))).toMatch('400 BadDigest');
    expect(sandbox.s3.keys()).toEqual([]);
    expect((await s3.putObject({ ...at, Body: 'a', ChecksumAlgorithm: 'CRC32' })).ChecksumCRC32).toBe('6Le+Qw==');
  });

  it('refuses trailing checksums by name', async () => {
    const { s3 } = await openS3();
    const Body = Readable.from([Buffer.from('a')]);
    const put = s3.putObject({ ...at, Body, ContentLength: 1, ChecksumAlgorithm: 'CRC32' });
    expect(await outcome(put)).toMatch(/501 .*aws-chunked/);
  });

  it('lets exactly one of several racing conditional writers win', async () => {
    const { s3 } = await openS3();
    const put = () => outcome(s3.putObject({ ...at, Body: randomBytes(2 * MIB), IfNoneMatch: '*' }));
    const results = await Promise.all([put(), put(), put()]);
    expect(results.map((result) => result.slice(0, 3)).sort()).toEqual(['412', '412', 'ok']);
  });

  it('takes If-Match with or without quotes, and refuses a stale one', async () => {
    const { sandbox, s3 } = await openS3();
    sandbox.s3.put(at.Key, 'a');
    await s3.putObject({ ...at, Body: 'b', IfMatch: md5('a', 'hex') });
    await s3.putObject({ ...at, Body: 'c', IfMatch: `"${md5('b', 'hex')}"` });
    expect(await outcome(s3.putObject({ ...at, Body: 'd', IfMatch: md5('b', 'hex') }))).toMatch('412');
    expect(await outcome(s3.getObject({ ...at, IfMatch: md5('b', 'hex') }))).toMatch('412');
  });

  it('holds tags to their characters and limits', async () => {
    const { sandbox, s3 } = await openS3();
    sandbox.s3.put(at.Key, 'a');
    const tag = (...values: string[]) =>
      outcome(s3.putObjectTagging({ ...at, Tagging: { TagSet: values.map((Value, n) => ({ Key: `k${n}`, Value })) } }));
    expect(await tag('a,b')).toMatch('400 InvalidTag');
    expect(await tag('a'.repeat(257))).toMatch('400 InvalidTag');
    expect(await tag(...'abcdefghijk')).toMatch('400 BadRequest');
    expect(await tag('ü +-=._:/@', '')).toBe('ok');
    expect((await s3.getObjectTagging(at)).TagSet?.map(({ Value }) => Value)).toEqual(['ü +-=._:/@', '']);
  });

  it('gives ETags that are not MD5s under KMS', async () => {
    const { sandbox, s3 } = await openS3();
    sandbox.s3.kms = true;
    await s3.putObject({ ...at, Body: 'a' });
    const head = await s3.headObject(at);
    expect(head.ServerSideEncryption).toBe('aws:kms');
    expect(head.ETag).not.toContain(md5('a', 'hex'));
  });

  it('hides missing keys without ListBucket, and refuses tags without PutObjectTagging', async () => {
    const { sandbox, s3 } = await openS3();
    sandbox.deny('ListBucket', 'PutObjectTagging');
    expect(await outcome(s3.headObject(at))).toMatch('403');
    expect(await outcome(s3.headBucket({ Bucket }))).toMatch('403');
    expect(await outcome(s3.putObject({ ...at, Body: 'a', Tagging: 'a=b' }))).toMatch('403 AccessDenied');
    expect(await outcome(s3.putObject({ ...at, Body: 'a' }))).toBe('ok');
  });

  it('refuses a missing bucket and an operation that it lacks', async () => {
    const { sandbox, s3 } = await openS3();
    expect(await outcome(s3.listObjectsV2({ Bucket: 'other' }))).toMatch('404 NoSuchBucket');
    sandbox.s3.createBucket('other');
    expect(await outcome(s3.headBucket({ Bucket: 'other' }))).toBe('ok');
    expect(await outcome(s3.putObjectAcl({ ...at, ACL: 'private' }))).toMatch('501 NotImplemented');
  });
});

describe('multipart uploads', () => {
  it('joins spooled parts, serves a range across them, and frees the disk on delete', async () => {
    const { sandbox, s3 } = await openS3();
    const bodies = [randomBytes(5 * MIB), Buffer.from('tail')];
    const { ETag } = await (await uploadParts(s3, bodies, { Tagging: 'a=b' })).complete();
    expect(ETag).toBe(`"${md5(Buffer.from(bodies.map((body) => md5(body, 'hex')).join(''), 'hex'), 'hex')}-2"`);
    expect(sandbox.s3.get(at.Key)?.body.equals(Buffer.concat(bodies))).toBe(true);
    expect(sandbox.s3.get(at.Key)?.tags).toEqual({ a: 'b' });
    expect(sandbox.s3.uploads).toEqual([]);

    const { Body } = await s3.getObject({ ...at, Range: `bytes=${5 * MIB - 2}-` });
    expect(Buffer.from((await Body?.transformToByteArray()) ?? [])).toEqual(Buffer.concat(bodies).subarray(-6));
    expect(readdirSync(sandbox.s3.spool.folder ?? '')).toHaveLength(1);
    await s3.deleteObject(at);
    expect(readdirSync(sandbox.s3.spool.folder ?? '')).toEqual([]);
  });

  it('refuses small parts, wrong ETags, part 10,001 and an aborted upload', async () => {
    const { s3 } = await openS3();
    const { upload, complete } = await uploadParts(s3, ['a', 'b']);
    expect(await outcome(complete())).toMatch('400 EntityTooSmall');
    expect(await outcome(complete({ MultipartUpload: { Parts: [{ PartNumber: 1, ETag: 'x' }] } }))).toMatch(
      '400 InvalidPart',
    );
    expect(await outcome(s3.uploadPart({ ...upload, PartNumber: 10_001, Body: 'a' }))).toMatch('400 InvalidArgument');
    await s3.abortMultipartUpload(upload);
    expect(await outcome(complete())).toMatch('404 NoSuchUpload');
  });

  it('requires the announced checksum on each part and on completion', async () => {
    const { s3 } = await openS3();
    const crc = { ChecksumAlgorithm: 'CRC32' };
    const { created, upload, Parts, complete } = await uploadParts(s3, ['a'], crc, crc);
    expect(created.ChecksumAlgorithm).toBe('CRC32');
    expect(await outcome(s3.uploadPart({ ...upload, PartNumber: 2, Body: 'b' }))).toMatch('400 InvalidRequest');
    const bare = Parts.map(({ PartNumber, ETag }) => ({ PartNumber, ETag }));
    expect(await outcome(complete({ MultipartUpload: { Parts: bare } }))).toMatch('400 InvalidRequest');
    expect((await complete()).ChecksumCRC32).toMatch(/-1$/);
    expect(await (await s3.getObject(at)).Body?.transformToString()).toBe('a');
  });

  it('checks If-None-Match when the upload completes', async () => {
    const { sandbox, s3 } = await openS3();
    const { complete } = await uploadParts(s3, ['a']);
    sandbox.s3.put(at.Key, 'theirs');
    expect(await outcome(complete({ IfNoneMatch: '*' }))).toMatch('412 PreconditionFailed');
    expect(sandbox.s3.uploads).toHaveLength(1);
  });
});

it('pages objects, parts and uploads', async () => {
  const { sandbox, s3 } = await openS3({ pageSize: 2 });
  for (const key of ['c', 'a', 'b/1', 'b/2']) sandbox.s3.put(key, '');
  const pages = [];
  for await (const page of paginateListObjectsV2({ client: s3 }, { Bucket, Delimiter: '/' })) {
    pages.push([page.Contents?.map(({ Key }) => Key), page.CommonPrefixes?.map(({ Prefix }) => Prefix)]);
  }
  expect(pages).toEqual([
    [['a'], ['b/']],
    [['c'], undefined],
  ]);

  const { upload } = await uploadParts(s3, ['a', 'b', 'c']);
  const parts = [];
  for await (const page of paginateListParts({ client: s3 }, upload)) parts.push(page.Parts?.length);
  expect(parts).toEqual([2, 1]);

  await Promise.all([s3.createMultipartUpload(at), s3.createMultipartUpload(at)]);
  const first = await s3.listMultipartUploads({ Bucket });
  const markers = { KeyMarker: first.NextKeyMarker, UploadIdMarker: first.NextUploadIdMarker };
  const second = await s3.listMultipartUploads({ Bucket, ...markers });
  expect([first.Uploads?.length, second.Uploads?.length, second.IsTruncated]).toEqual([2, 1, false]);
});

describe('the Ceph dialect', () => {
  it('ignores checksum headers but not Content-MD5, and wants If-Match unquoted', async () => {
    const { s3 } = await openS3({ s3Dialect: 'ceph' });
    const put = await s3.putObject({ ...at, Body: 'a', ChecksumCRC32: 'AAAAAA==' });
    expect(put.ChecksumCRC32).toBeUndefined();
    expect(await outcome(s3.putObject({ ...at, Body: 'a', ContentMD5: md5('b') }))).toMatch('400 BadDigest');
    expect(await outcome(s3.putObject({ ...at, Body: 'b', IfMatch: put.ETag }))).toMatch('412');
    expect(await outcome(s3.putObject({ ...at, Body: 'b', IfMatch: md5('a', 'hex') }))).toBe('ok');
  });

  it('loses the tags and the condition of a multipart upload', async () => {
    const { sandbox, s3 } = await openS3({ s3Dialect: 'ceph' });
    sandbox.s3.put(at.Key, 'theirs');
    const { created, complete } = await uploadParts(s3, ['ours'], { Tagging: 'a=b', ChecksumAlgorithm: 'CRC32' });
    expect(created.ChecksumAlgorithm).toBeUndefined();
    await complete({ IfNoneMatch: '*' });
    expect(sandbox.s3.get(at.Key)?.body.toString()).toBe('ours');
    expect(sandbox.s3.get(at.Key)?.tags).toEqual({});
  });
});

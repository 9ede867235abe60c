import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { MIB, md5, openOracle, oracleClients, outcome } from './clients.ts';

const objectName = 'images/a b.qcow2';

async function beginUpload(...bodies: Buffer[]) {
  const context = await openOracle();
  const { storage, bucket } = context;
  const { multipartUpload } = await storage.createMultipartUpload({
    ...bucket,
    createMultipartUploadDetails: { object: objectName, metadata: { 'opc-meta-sha256': 'abc' } },
  });
  const upload = { ...bucket, objectName, uploadId: multipartUpload.uploadId };
  const send = async (partNum: number, body: Buffer) => {
    const part = { uploadPartBody: Readable.from([body]), contentLength: body.length, contentMD5: md5(body) };
    return { partNum, etag: (await storage.uploadPart({ ...upload, ...part, uploadPartNum: partNum })).eTag };
  };
  const parts = await Promise.all(bodies.map((body, index) => send(index + 1, body)));
  const commit = (details: object = {}, extra: object = {}) =>
    storage.commitMultipartUpload({
      ...upload,
      ...extra,
      commitMultipartUploadDetails: { partsToCommit: parts, ...details },
    });
  return { ...context, upload, parts, send, commit };
}

it('refuses a changed target, an unsigned body and a skewed clock', async () => {
  const { sandbox, storage, bucket } = await openOracle();
  expect((await storage.getNamespace({})).value).toBe(bucket.namespaceName);
  const changed = oracleClients(sandbox, {
    afterSigning(request) {
      request.uri += '?prefix=a';
    },
  });
  expect(await outcome(changed.storage.listObjects(bucket))).toMatch(/401 .*does not match/);
  const creation = { ...bucket, createMultipartUploadDetails: { object: 'a' } };
  const unsigned = oracleClients(sandbox, { leaveBodyUnsigned: true });
  expect(await outcome(unsigned.storage.createMultipartUpload(creation))).toMatch(/401 .*x-content-sha256/);
  sandbox.inject({ match: 'createMultipartUpload', effect: 'corrupt' });
  expect(await outcome(storage.createMultipartUpload(creation))).toMatch(/400 .*x-content-sha256/);
  sandbox.clockSkewMs = -6 * 60_000;
  expect(await outcome(storage.listObjects(bucket))).toMatch(/401 .*5 minutes/);
});

it('answers 404 to a missing permission and to another bucket', async () => {
  const { sandbox, storage, bucket } = await openOracle();
  expect((await storage.getBucket(bucket)).bucket.name).toBe(bucket.bucketName);
  expect(await outcome(storage.getBucket({ ...bucket, bucketName: 'other' }))).toMatch('404 BucketNotFound');
  sandbox.deny('getBucket');
  expect(await outcome(storage.getBucket(bucket))).toMatch('404 NotAuthorizedOrNotFound');
});

it('keeps the digests, the metadata and only the start of an object sent in parts', async () => {
  const bodies = [randomBytes(10 * MIB), randomBytes(9)];
  const { oracle, storage, bucket, commit } = await beginUpload(...bodies);
  await commit();
  const head = await storage.headObject({ ...bucket, objectName });
  expect(head.opcMultipartMd5).toBe(`${md5(Buffer.from(bodies.map((body) => md5(body, 'hex')).join(''), 'hex'))}-2`);
  expect(head).toMatchObject({ contentLength: 10 * MIB + 9, opcMeta: { 'opc-meta-sha256': 'abc' } });
  expect(oracle.objects.get(objectName)?.head.equals(bodies[0].subarray(0, 65_536))).toBe(true);
  expect(oracle.holds(objectName, Buffer.concat(bodies))).toBe(true);
  expect(oracle.holds(objectName, Buffer.concat(bodies.toReversed()))).toBe(false);
  expect(await outcome(commit())).toMatch('404 UploadNotFound');
});

it('wants large parts, each either committed or excluded', async () => {
  const { storage, upload, parts, commit } = await beginUpload(Buffer.from('a'), Buffer.from('b'));
  expect((await storage.listMultipartUploadParts(upload)).items[1]).toMatchObject({ partNumber: 2, md5: md5('b') });
  expect(await outcome(commit())).toMatch('under 10 MiB');
  expect(await outcome(commit({ partsToCommit: [parts[0]] }))).toMatch('neither committed nor excluded');
  expect(await outcome(commit({ partsToCommit: [parts[0]], partsToExclude: [2] }))).toBe('ok');
});

it('catches a flipped byte in a part', async () => {
  const { sandbox, send } = await beginUpload();
  sandbox.inject({ match: 'uploadPart', effect: 'corrupt' });
  expect(await outcome(send(1, Buffer.from('a')))).toMatch('400 UnmatchedContentMD5');
});

it('checks conditions at the commit, and leaves the upload to be aborted', async () => {
  const { oracle, storage, bucket, upload, commit } = await beginUpload(Buffer.from('a'));
  oracle.putObject(objectName, 'theirs');
  expect(await outcome(commit({}, { ifNoneMatch: '*' }))).toMatch('412 IfNoneMatchFailed');
  expect(await outcome(commit({}, { ifMatch: 'stale' }))).toMatch('412 IfMatchFailed');
  expect((await storage.listMultipartUploads(bucket)).items).toMatchObject([{ uploadId: upload.uploadId }]);
  await storage.abortMultipartUpload(upload);
  expect(oracle.uploads).toEqual([]);
});

it('puts and deletes objects, and lists their names a page at a time', async () => {
  const { oracle, storage, bucket } = await openOracle({ pageSize: 2 });
  const content = { putObjectBody: 'x', contentLength: 1 };
  for (const name of 'dcba') await storage.putObject({ ...bucket, ...content, objectName: name });
  await storage.deleteObject({ ...bucket, objectName: 'a' });
  expect((await storage.headObject({ ...bucket, objectName: 'b' })).contentMd5).toBe(md5('x'));
  expect((await storage.listObjects(bucket)).listObjects).toEqual({
    objects: [{ name: 'b' }, { name: 'c' }],
    nextStartWith: 'd',
  });
  expect(await outcome(storage.listObjects({ ...bucket, prefix: 'a&b' }))).toMatch('query parameter "b"');
  expect(oracle.objects.size).toBe(3);
});

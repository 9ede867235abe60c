import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { startCeph } from '../support/ceph.ts';
import { BASE, build, DOCUMENT, digest, keyOf, MIB, noise, RELEASE } from '../support/fixtures.ts';
import { runAction } from '../support/runner/index.ts';
import { boto, tool } from '../support/system.ts';

const RAW = noise(41 * MIB, 'raw');
const FILES = {
  '.raw': RAW,
  '.empty': '',
  ".a b+c'é.log": 'log',
  '.release': RELEASE.replace('=kvm\n', '=metal,openstack\n'),
};

let ceph;
let bucket;
let buckets = 0;
const python = (script, args = {}) => boto(ceph.env, { bucket, document: DOCUMENT, ...args }, script);
const publish = (directory, inputs = {}) =>
  runAction('s3-publish', { with: { directory, bucket, ...inputs }, env: ceph.env });
const listing = () =>
  python(
    "result({o['Key']: [o['ETag'], o['LastModified']] for o in s3.list_objects_v2(Bucket=args['bucket'])['Contents']})",
  );

beforeAll(async () => {
  ceph = await startCeph();
});
afterAll(() => ceph?.stop());
beforeEach(async () => {
  bucket = `test-${++buckets}`;
  await python("s3.create_bucket(Bucket=args['bucket'])");
});

it('publishes a build that boto3 and PyYAML read back, with the types that the consumer needs', async () => {
  const directory = build(FILES);
  const { code, log, outputs } = await publish(directory);
  expect(code, log).toBe(0);
  const found = await python(`
document = yaml.safe_load(read(args['document']))
def describe(entry):
    body = read(entry['s3_key'])
    tags = {t['Key']: t['Value'] for t in s3.get_object_tagging(Bucket=entry['s3_bucket_name'], Key=entry['s3_key'])['TagSet']}
    return dict(entry=entry, tags=tags, md5sum=hashlib.md5(body).hexdigest(), sha256sum=hashlib.sha256(body).hexdigest())
result(dict(document=document, types={k: type(v).__name__ for k, v in document.items()}, files=[describe(e) for e in document['paths']],
            type=s3.head_object(Bucket=args['bucket'], Key=args['document'])['ContentType']))`);

  expect(found.type).toBe('text/yaml');
  expect(found.document).toMatchObject({
    platform: 'metal,openstack',
    version: '2150.10',
    modifiers: ['ssh', '_prod', 'base', 'on', 'kvm'],
  });
  expect(found.types).toMatchObject({
    build_committish: 'str',
    gardenlinux_epoch: 'int',
    build_timestamp: 'datetime',
    require_uefi: 'bool',
    tpm2: 'bool',
  });
  expect(found.files).toHaveLength(5);
  for (const { entry, tags, ...sums } of found.files) {
    expect(sums.sha256sum).toBe(digest('sha256', readFileSync(join(directory, entry.name))));
    expect(entry).toMatchObject(sums);
    expect(tags).toMatchObject({ ...sums, platform: 'metal+openstack', architecture: 'amd64' });
  }
  expect(await tool('sha256sum', ['--check', '--strict', outputs['checksums-file']], { cwd: directory })).toContain(
    `${BASE}.raw: OK`,
  );
});

it('leaves a build alone that the consumer has rewritten, refuses other bytes, and keeps its keys on overwrite', async () => {
  await publish(build(FILES));
  await python(`
document = yaml.safe_load(read(args['document']))
document.update(published_image_metadata={'ami': 'ami-1', 'on': '1e3'}, glci_version='1.10')
s3.put_object(Bucket=args['bucket'], Key=args['document'], Body=yaml.safe_dump(document).encode())`);
  const before = await listing();
  expect((await publish(build(FILES))).outputs).toMatchObject({ changed: 'false', 'uploaded-bytes': '0' });
  const other = build({ ...FILES, '.raw': noise(RAW.length, 'other'), '.empty': 'x' });
  expect((await publish(other)).code).toBe(1);
  expect(await listing()).toEqual(before);

  expect((await publish(other, { overwrite: true })).outputs['uploaded-bytes']).toBe(String(RAW.length + 1));
  expect(await python("result(yaml.safe_load(read(args['document'])))")).toMatchObject({
    published_image_metadata: { ami: 'ami-1', on: '1e3' },
    glci_version: '1.10',
  });
});

it('recognises an object that boto3 uploaded in parts of another size', async () => {
  const directory = build(FILES);
  await python(
    "import boto3.s3.transfer as t\ns3.upload_file(args['path'], args['bucket'], args['key'], Config=t.TransferConfig(multipart_chunksize=7 << 20))",
    { path: join(directory, `${BASE}.raw`), key: keyOf('.raw') },
  );
  const { code, outputs } = await publish(directory);
  expect([code, Number(outputs['uploaded-bytes']) < MIB]).toEqual([0, true]);
});

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { startCeph } from '../support/ceph.ts';
import { BASE, build, keyOf, MIB, noise, scratchFolder } from '../support/fixtures.ts';
import { runAction } from '../support/runner/index.ts';
import { boto } from '../support/system.ts';

const RAW = noise(25 * MIB, 'raw');

let ceph;
let bucket;
let buckets = 0;
const python = (script, args = {}) => boto(ceph.env, { bucket, ...args }, script);
const openUploads = () => python("result(len(s3.list_multipart_uploads(Bucket=args['bucket']).get('Uploads', [])))");
const publish = (directory, options = {}) =>
  runAction('s3-publish', { with: { directory, bucket }, env: ceph.env, ...options });
const verify = () => runAction('actions/s3-fetch', { with: { bucket, 'base-name': BASE }, env: ceph.env });

beforeAll(async () => {
  ceph = await startCeph();
});
afterAll(() => ceph?.stop());
beforeEach(async () => {
  bucket = `faults-${++buckets}`;
  await python("s3.create_bucket(Bucket=args['bucket'])");
});

/**
 * Ceph behind TLS, where bodies are not signed and only their checksums protect them. `before` may change a body,
 * or return false to drop the request; `after` sees Ceph's status. Returns the environment for a client.
 */
async function tlsFront({ before = () => true, after = () => {} }) {
  const folder = scratchFolder();
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'ignore',
  });
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, async (incoming, response) => {
    const body = await buffer(incoming).catch(() => undefined);
    if (!body || before(incoming, body) === false) return;
    const { method, url: path, headers } = incoming;
    request(ceph.endpoint, { method, path, headers }, (reply) => {
      after(incoming, reply.statusCode);
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    }).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { ...ceph.env, AWS_ENDPOINT_URL: `https://127.0.0.1:${server.address().port}`, NODE_EXTRA_CA_CERTS: cert };
}

it('has Ceph catch a flipped byte in a part, a small file and the document', async () => {
  const targets = [/partNumber=2/, /\.release\?/, /meta\/singles/];
  const refused = [];
  const env = await tlsFront({
    before({ method, url }, body) {
      const index = method === 'PUT' ? targets.findIndex((target) => target.test(url)) : -1;
      if (index >= 0) body[body.length >> 1] ^= targets.splice(index, 1).length;
    },
    after: ({ headers }, status) => status === 400 && refused.push(headers['x-amz-content-sha256']),
  });
  const { code, log } = await publish(build({ '.raw': RAW }), { env });
  expect(code, log).toBe(0);
  expect(refused).toEqual(Array(3).fill('UNSIGNED-PAYLOAD'));
  expect((await verify()).code).toBe(0);
});

it('refuses a certificate that it was not told to trust', async () => {
  const { errors } = await publish(build(), { env: { ...(await tlsFront({})), NODE_EXTRA_CA_CERTS: undefined } });
  expect(errors).toEqual([expect.stringContaining('set `NODE_EXTRA_CA_CERTS`')]);
});

it('sends only the missing part after a kill', async () => {
  let child;
  let stored = 0;
  const env = await tlsFront({
    before: ({ url }) => !/partNumber=4/.test(url),
    after: ({ method }) => method === 'PUT' && ++stored === 5 && child.kill('SIGKILL'),
  });
  const directory = build({ '.raw': RAW });
  const onStart = (started) => {
    child = started;
  };
  expect((await publish(directory, { env, onStart })).signal).toBe('SIGKILL');
  expect(await openUploads()).toBe(1);
  expect((await publish(directory)).outputs['uploaded-bytes']).toBe(String(MIB));
  expect([(await verify()).code, await openUploads()]).toEqual([0, 0]);
});

it('lets at most one of two racing builds succeed, and never silently disagrees', async () => {
  const results = await Promise.all(['a', 'b'].map((seed) => publish(build({ '.raw': noise(RAW.length, seed) }))));
  const winners = results.filter(({ code }) => code === 0).length;
  expect(winners).toBeLessThanOrEqual(1);
  const { code, errors } = await verify();
  const admitted = results.some(({ log }) => log.includes('disagrees'));
  expect(code === 0 || admitted || (winners === 0 && errors[0].includes('There is no'))).toBe(true);
});

it('fetches a build back, finds an object that was damaged at rest, and passes the doctor', async () => {
  await publish(build({ '.raw': RAW }));
  const directory = scratchFolder();
  await runAction('actions/s3-fetch', { with: { bucket, 'base-name': BASE, directory }, env: ceph.env });
  expect(readFileSync(join(directory, `${BASE}.raw`)).equals(RAW)).toBe(true);
  expect((await runAction('actions/doctor', { with: { bucket }, env: ceph.env })).summary).toContain(
    '4 checks passed, with 0 warnings',
  );
  await python("s3.put_object(Bucket=args['bucket'], Key=args['key'], Body=b'x')", { key: keyOf('.raw') });
  expect((await verify()).errors).toEqual([expect.stringContaining('.raw` has the MD5')]);
});

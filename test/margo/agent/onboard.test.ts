import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { issue } from '../../../src/sandbox/fleet/certificates.ts';
import { writeFile } from '../../support/fixtures.ts';
import { fleetForTest } from '../../support/fleet.ts';
import { readJson } from '../../support/node.ts';

const NO_CA = { MARGO_CA_CERTIFICATE: undefined };
const pinOf = (pem) => `sha256 Fingerprint=${new X509Certificate(pem).fingerprint256}`;
const clientOf = ({ manager }) => [...manager.clients][0];

/** A server under its own authority that answers every request with `ca`. */
async function serveCertificate(ca, options = {}) {
  const authority = issue('another authority');
  const { certificate: cert, key } = issue('another server', authority);
  const requests = [];
  const server = createServer({ cert, key, ...options }, (request, response) => {
    requests.push(request);
    response.end(JSON.stringify({ certificate: btoa(ca) }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `https://127.0.0.1:${server.address().port}`, requests, ca: authority.certificate };
}

it('onboards once, reports what it measures, and then sends only what has changed', async () => {
  const fleet = await fleetForTest();
  const { outputs } = await fleet.onboard();
  const [id, { capabilities }] = clientOf(fleet);
  expect(outputs).toMatchObject({ 'client-id': id, changed: true });
  expect(capabilities.properties).toMatchObject({
    id,
    vendor: 'Tern',
    modelNumber: 'Box 2',
    serialNumber: 'SN 7',
    resources: { cpu: { cores: 4, architecture: 'arm64' }, memory: '8704Mi', storage: '64Gi' },
  });
  expect(fleet.takeWrites()).toEqual(['POST onboard', 'POST putCapabilities']);
  expect([fleet.directory, join(fleet.directory, 'state.json')].map((path) => statSync(path).mode & 0o777)).toEqual([
    0o700, 0o600,
  ]);

  expect((await fleet.onboard({ url: `${fleet.env.MARGO_URL}/api/v1/` })).outputs).toMatchObject({
    'client-id': id,
    changed: false,
  });
  expect(fleet.takeWrites()).toEqual([]);
  await fleet.onboard({ roles: 'cluster leader' });
  expect([fleet.takeWrites(), clientOf(fleet)[1].capabilities.properties.roles]).toEqual([
    ['PUT putCapabilities'],
    ['Cluster Leader'],
  ]);
});

it('sends supplied capabilities under the client id, and keeps a serial number as it is written', async () => {
  const fleet = await fleetForTest();
  const { properties, ...rest } = readJson((await fleet.onboard({ 'dry-run': true })).outputs.report);
  expect([fleet.takeWrites(), existsSync(fleet.directory)]).toEqual([[], false]);
  const capabilities = writeFile('c.json', JSON.stringify({ ...rest, properties }).replace('"SN 7"', '0070'));
  expect((await fleet.onboard({ capabilities })).error).toBe('');
  expect(clientOf(fleet)[1].capabilities.properties).toMatchObject({ id: clientOf(fleet)[0], serialNumber: '0070' });
});

it('fetches a pinned authority without a word about the device, and keeps it', async () => {
  const fleet = await fleetForTest();
  expect(
    (await fleet.onboard({ 'ca-fingerprint': pinOf(fleet.env.MARGO_CA_CERTIFICATE) }, undefined, NO_CA)).error,
  ).toBe('');
  expect([fleet.requests[0].operation, fleet.requests[0].headers.signature]).toEqual(['getCertificate', undefined]);
  expect((await fleet.sync({}, undefined, NO_CA)).error).toBe('');
});

it('trusts no authority but the one that was given or pinned', async () => {
  const fleet = await fleetForTest();
  const other = issue('other').certificate;
  expect((await fleet.onboard({}, undefined, NO_CA)).error).toMatch(/no trusted connection.*`ca-fingerprint`/);
  expect((await fleet.onboard({ 'ca-certificate': other })).error).toContain('no trusted connection');
  expect((await fleet.onboard({ 'ca-fingerprint': pinOf(other) }, undefined, NO_CA)).error).toContain('not the pinned');
  expect((await fleet.onboard({ 'ca-fingerprint': pinOf(other) })).error).toContain(
    'The `ca-certificate` has the fingerprint',
  );
  expect([fleet.takeWrites(), existsSync(fleet.directory)]).toEqual([[], false]);
});

it('tells nothing to a server that only has a copy of the pinned certificate', async () => {
  const fleet = await fleetForTest();
  const ca = fleet.env.MARGO_CA_CERTIFICATE;
  const { url, requests } = await serveCertificate(ca);
  expect((await fleet.onboard({ url, 'ca-fingerprint': pinOf(ca) }, undefined, NO_CA)).error).toContain(
    'no trusted connection',
  );
  expect(requests.map(({ method }) => method)).toEqual(['GET']);
});

it('refuses plain HTTP and TLS 1.2', async () => {
  const fleet = await fleetForTest();
  const { url, ca } = await serveCertificate('', { maxVersion: 'TLSv1.2' });
  expect((await fleet.onboard({ url, 'ca-certificate': ca })).error).toContain('must speak TLS 1.3');
  expect((await fleet.onboard({ url: url.replace('https', 'http') })).error).toContain('must be an https URL');
});

it('keeps the id when the capabilities fail, and finishes in the next run', async () => {
  const fleet = await fleetForTest();
  fleet.faults.add({ match: 'putCapabilities', effect: { status: 422, message: 'no vendor' } });
  expect((await fleet.onboard()).error).toContain('answered 422 to the capabilities ("no vendor")');
  fleet.takeWrites();
  expect([(await fleet.onboard()).error, fleet.takeWrites()]).toEqual(['', ['POST putCapabilities']]);
});

it('recovers from a lost id with `client-id`, and keeps no wrong one', async () => {
  const fleet = await fleetForTest();
  fleet.faults.add({ match: 'onboard', effect: 'lose-reply' });
  expect((await fleet.onboard()).error).toMatch(/already knows this certificate.*`client-id`/);
  expect((await fleet.onboard({ 'client-id': 'wrong' })).error).toContain('answered 403');
  expect((await fleet.onboard({ 'client-id': clientOf(fleet)[0] })).error).toBe('');
  expect([fleet.manager.clients.size, fleet.state().clientId]).toEqual([1, clientOf(fleet)[0]]);
});

it('onboards with another key only on request', async () => {
  const fleet = await fleetForTest();
  await fleet.onboard();
  const { certificate, key } = issue('new', issue('authority'));
  for (const step of [fleet.onboard, fleet.sync])
    expect((await step({ certificate, key })).error).toContain('onboarded with another key');
  expect((await fleet.onboard({ certificate, key, overwrite: true })).outputs['client-id']).toBe(
    [...fleet.manager.clients.keys()][1],
  );
});

it('takes keys as people paste and save them, and never shows one', async () => {
  const fleet = await fleetForTest();
  const { MARGO_KEY: key, MARGO_CERTIFICATE: certificate } = fleet.env;
  const der = writeFile('device.cer', new X509Certificate(certificate).raw);
  expect((await fleet.onboard({ key: key.replaceAll('\n', '\\n'), certificate: der })).error).toBe('');
  expect(
    (
      await fleet.onboard({
        key: writeFile('key', Buffer.from(`\uFEFF${key}`, 'utf16le')),
        certificate: certificate.replaceAll('\n', ' '),
      })
    ).error,
  ).toBe('');
  expect((await fleet.onboard({ key: key.split('\n').slice(1, -2).join('') })).error).toBe(
    'The `key` is not a private key in PEM without a passphrase. Give the whole file.',
  );
  expect((await fleet.onboard({ key: issue('other').key })).error).toContain('not that of the `certificate`');
});

it('names a wrong clock', async () => {
  const fleet = await fleetForTest();
  fleet.clockSkewMs = 3_600_000;
  expect((await fleet.onboard()).error).toMatch(/answered 401.*differ by (59 min|1 h)/);
});

it('leaves a state alone that it cannot read', async () => {
  const fleet = await fleetForTest();
  for (const [content, message] of [
    ['{"format":1,', 'is cut off'],
    ['{"format":2}', 'later version'],
  ]) {
    writeFile('state.json', content, fleet.directory);
    expect((await fleet.onboard()).error).toContain(message);
  }
  rmSync(fleet.directory, { recursive: true });
  expect((await fleet.sync()).error).toContain('Run `margo-onboard`');
  expect(fleet.requests).toEqual([]);
});

it('does not use a connection under another trust than it was made with', async () => {
  const fleet = await fleetForTest();
  await fleet.onboard();
  expect((await fleet.sync({ 'ca-certificate': issue('other').certificate })).error).toContain('no trusted connection');
});

it('moves to another fleet manager or id only on request', async () => {
  const [fleet, other] = await Promise.all([fleetForTest(), fleetForTest()]);
  const id = (await fleet.onboard()).outputs['client-id'];
  const elsewhere = { url: other.env.MARGO_URL, 'ca-certificate': other.env.MARGO_CA_CERTIFICATE };
  expect((await fleet.onboard(elsewhere)).error).toContain(`onboarded to \`${fleet.env.MARGO_URL}\``);
  expect((await fleet.onboard({ 'client-id': 'another' })).error).toContain(`onboarded as \`${id}\``);
  expect([other.requests, (await fleet.onboard({ 'client-id': id }, undefined, NO_CA)).error]).toEqual([[], '']);
});

it('keeps its authority when the fleet manager cannot prove itself under a new one', async () => {
  const fleet = await fleetForTest();
  await fleet.onboard();
  const before = fleet.state();
  const { error } = await fleet.onboard({ 'ca-certificate': issue('other').certificate });
  expect([error, fleet.state()]).toEqual([expect.stringContaining('no trusted connection'), before]);
});

it.each([
  [401, 'It does not accept the signature'],
  [403, 'It does not trust this device'],
  [404, 'that the device is still onboarded'],
  [415, 'Check that it speaks the signed API'],
])('names the remedy for a %i', async (status, remedy) => {
  const fleet = await fleetForTest();
  fleet.faults.add({ match: 'onboard', effect: { status } });
  expect((await fleet.onboard()).error).toContain(remedy);
});

it('refuses an algorithm that the key cannot sign with', async () => {
  const fleet = await fleetForTest();
  expect((await fleet.onboard({ algorithm: 'rsa-pss-sha256' })).error).toContain('cannot sign with `rsa-pss-sha256`');
});

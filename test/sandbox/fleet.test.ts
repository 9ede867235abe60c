import { createPublicKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { expect, it } from 'vitest';
import { identityOf, signatureHeaders } from '../../src/margo/agent/manager/identity.ts';
import { issue } from '../../src/sandbox/fleet/certificates.ts';
import { authenticate, verifySignature } from '../../src/sandbox/fleet/signature.ts';

// The client's request in section 4.3 of RFC 9421, and `test-key-ecc-p256` of its appendix B.1.3.
const KEY = createPublicKey({
  format: 'jwk',
  key: {
    kty: 'EC',
    crv: 'P-256',
    x: 'qIVYZVLCrPZHGHjP17CTW0_-D9Lfw0EkjqF7xB4FivA',
    y: 'Mc4nN9LTDOBhfoUeg8Ye9WedFRhnZXZJA12Qp0zZ6F0',
  },
});
const BODY = Buffer.from('{"hello": "world"}');
const EXAMPLE = {
  method: 'POST',
  target: '/foo?param=Value&Pet=dog',
  rawPath: '/foo',
  headers: {
    host: 'example.com',
    'content-type': 'application/json',
    'content-length': '18',
    'content-digest':
      'sha-512=:WZDPaVn/7XgHaAy8pmojAkGWoRx2UFChF41A2svX+TaPm+AbwAgBWnrIiYllu7BNNyealdVLvRwEmTHWXvJwew==:',
    'signature-input':
      'sig1=("@method" "@authority" "@path" "content-digest" "content-type" "content-length");created=1618884475;keyid="test-key-ecc-p256"',
    signature: 'sig1=:X5spyd6CFnAG5QnDyHfqoSNICd+BUP4LYMz2Q0JXlb//4Ijpzp+kve2w4NIyqeAuM7jTDX+sNalzA8ESSaHD3A==:',
  },
};

it('verifies the example of RFC 9421, and nothing that differs from it', () => {
  expect(verifySignature(EXAMPLE, BODY, KEY)).toMatchObject({ created: 1618884475, keyId: 'test-key-ecc-p256' });
  expect(() => verifySignature({ ...EXAMPLE, method: 'PUT' }, BODY, KEY)).toThrow('not valid');
  expect(() =>
    verifySignature({ ...EXAMPLE, headers: { ...EXAMPLE.headers, host: 'example.org' } }, BODY, KEY),
  ).toThrow('not valid');
  expect(() => verifySignature(EXAMPLE, Buffer.from('{"hello": "World"}'), KEY)).toThrow('not that of the body');
  expect(() => authenticate(EXAMPLE, BODY, KEY, 1618884475_000)).toThrow('does not cover @target-uri');
});

it.each([
  ['ec', { namedCurve: 'P-256' }, undefined],
  ['ec', { namedCurve: 'P-384' }, undefined],
  ['rsa', { modulusLength: 2048 }, undefined],
  ['rsa', { modulusLength: 2048 }, 'rsa-pss-sha256'],
])('accepts what the client signs with %s %j %s, for five minutes', async (type, options, algorithm) => {
  const pair = generateKeyPairSync(type, options);
  const identity = identityOf(
    new X509Certificate(issue('device', issue('authority'), pair).certificate),
    pair.privateKey,
    algorithm,
  );
  const signed = await signatureHeaders(identity, 'POST', new URL('https://fleet.test:8443/a?b'), '{}');
  const headers = {
    host: 'fleet.test:8443',
    ...Object.fromEntries(Object.entries(signed).map(([name, value]) => [name.toLowerCase(), value])),
  };
  const check = (later) => () =>
    authenticate({ method: 'POST', target: '/a?b', headers }, Buffer.from('{}'), pair.publicKey, Date.now() + later);
  expect(headers['signature-input']).toMatch(
    /^sig1=\("@method" "@target-uri" "@authority" "content-digest"\);created=\d+;keyid="[0-9a-f]{64}"$/,
  );
  expect(check(0)).not.toThrow();
  expect(check(301_000)).toThrow('stale');
  expect(check(-60_000)).toThrow('future');
});

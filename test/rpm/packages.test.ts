import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UserError } from '../../src/io/errors.ts';
import { Keyring } from '../../src/pgp/keyring.ts';
import { contentOf, unpack } from '../../src/rpm/payload.ts';
import { isEnabled, parseRepoFile, substitute, words } from '../../src/rpm/repo-file.ts';
import { compareEvr, compareVersions } from '../../src/rpm/version.ts';
import { cpio, simulatedSigner, wrapPayload } from '../support/rpm-release/simulated-tools.ts';
import { testTask } from '../support/task.ts';

describe('versions', () => {
  const ascending = [
    '1~~',
    '1~a',
    '1',
    '1^',
    '1^2',
    '1a',
    '1.0',
    '1.9',
    '1.10',
    '1.99999999999999999998',
    '1.99999999999999999999',
    '2',
  ];

  it('sort as rpm sorts them', () => {
    for (const [i, a] of ascending.entries()) {
      for (const [j, b] of ascending.entries()) expect(compareVersions(a, b), `${a} and ${b}`).toBe(Math.sign(i - j));
    }
    expect(compareVersions('1.007_a', '1-7.a')).toBe(0);
  });

  it('rank by epoch, then version, then release', () => {
    const evr = (epoch, version, release) => ({ epoch, version, release });
    expect([
      compareEvr(evr('10', '1', '1'), evr('9', '2', '2')),
      compareEvr(evr('0', '1', '9'), evr('0', '2', '1')),
    ]).toEqual([1, -1]);
  });
});

describe('payloads', () => {
  const archive = cpio([
    { name: './etc/a', inode: 7, links: 2 },
    { name: './etc/b', inode: 7, links: 2, content: 'linked' },
    { name: './etc/keys/c', mode: 0o120777, content: '../a' },
    { name: './etc/loop', mode: 0o120777, content: '/etc/loop' },
    { name: './etc/keys', mode: 0o040755 },
  ]);
  const read = (bytes, env = {}) => unpack(testTask(), env, bytes, 'x.rpm');

  it('follow hard and symbolic links, but not in a circle', async () => {
    const files = await read(wrapPayload(gzipSync(archive)));
    expect(
      ['/etc/a', '/etc/keys/c', '/etc/loop', '/etc/keys'].map((path) => contentOf(files, path)?.toString()),
    ).toEqual(['linked', 'linked', undefined, undefined]);
  });

  it('name the program that xz needs', async () => {
    await expect(read(wrapPayload(Buffer.from('fd377a585a00', 'hex')), { PATH: '/nonexistent' })).rejects.toThrow(
      'needs the program `xz`',
    );
  });

  it('are refused clearly wherever they are cut off or damaged', async () => {
    const whole = wrapPayload(archive);
    for (let length = 0; length < whole.length - 5; length += 7)
      await expect(read(whole.subarray(0, length))).rejects.toThrow(UserError);
    const property = fc.asyncProperty(fc.nat(whole.length - 1), fc.nat(255), async (at, byte) => {
      const outcome = await read(Buffer.from(whole).fill(byte, at, at + 1)).catch((error) => error);
      expect(outcome instanceof Map || outcome instanceof UserError).toBe(true);
    });
    await fc.assert(property, { seed: 4, numRuns: 500 });
  });
});

describe('.repo files', () => {
  it('have continued lines, commented base URLs, and are enabled unless they say otherwise', () => {
    const [a, b] = parseRepoFile(
      '[main]\n[a]\ngpgkey = one,\n  two\n#baseurl = http://x/\n; note\n\n[b]\nenabled=No\n',
      'f',
    );
    expect([words(a.options.get('gpgkey')), a.commentedBaseUrls, isEnabled(a), isEnabled(b)]).toEqual([
      ['one', 'two'],
      ['http://x/'],
      true,
      false,
    ]);
  });

  it('are refused by line where dnf would refuse them', () => {
    expect(() => parseRepoFile('[a]\nname=a\ngpgcheck\n', 'f')).toThrow('`f` line 3');
  });

  it('have whole variable names replaced', () => {
    expect(substitute('$a/${a}b/$ab', new Map([['a', '1']]))).toBe('1/1b/$ab');
  });
});

describe('keys', () => {
  const pin = (text, { fingerprint }) => Keyring.pin(Buffer.from(text), 'key', [fingerprint.toLowerCase()]);

  it('are found in any armour block, and only the pinned one is passed on to dnf', async () => {
    const [other, ours] = await Promise.all([simulatedSigner(), simulatedSigner()]);
    const keyring = await pin(`Some words\r\n${other.publicKey}${ours.publicKey}`.replaceAll('\n', '\r\n'), ours);
    expect([keyring.fingerprints, keyring.armored]).toEqual([[ours.fingerprint], ours.publicKey]);
  });

  it('are refused when they have expired, and when the file is a web page', async () => {
    const old = await simulatedSigner({ date: new Date('2020-01-01'), keyExpirationTime: 60 });
    await expect(pin(old.publicKey, old)).rejects.toThrow(/cannot be used: .*expired/);
    await expect(pin('<html>', old)).rejects.toThrow('holds no OpenPGP public key');
  });

  it('accept no unsigned list and no empty signature', async () => {
    const signer = await simulatedSigner();
    const keyring = await pin(signer.publicKey, signer);
    await expect(keyring.verifyClearsigned(Buffer.from('SHA256 (a) = b'), 'list')).rejects.toThrow(
      '`list` is not clearsigned',
    );
    await expect(
      keyring.verifyClearsigned(Buffer.from(`extra\n${await signer.clearsign('a')}`), 'list'),
    ).rejects.toThrow(UserError);
    await expect(keyring.verifyDetached(Buffer.from('a'), Buffer.alloc(0), 'sig')).rejects.toThrow(/^`sig` is/);
  });
});

import { gzipSync } from 'node:zlib';
import { createCleartextMessage, createMessage, generateKey, sign } from 'openpgp';
import { digest } from '../fixtures.ts';
import { fileNameOf } from './packages.ts';

const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

/** An entry has a `name`, and may have `content`, `mode`, `inode` and `links`. */
export function cpio(entries) {
  return Buffer.concat(
    [...entries, { name: 'TRAILER!!!' }].flatMap(({ name, content = '', mode = 0o100644, inode = 0, links = 1 }) => {
      const fields = [inode, mode, 0, 0, links, 0, Buffer.byteLength(content), 0, 0, 0, 0, name.length + 1, 0];
      const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}`;
      return [padded(Buffer.from(`${header}${name}\0`)), padded(Buffer.from(content))];
    }),
  );
}

/** A lead, two empty headers, and the payload. */
export function wrapPayload(payload) {
  const header = Buffer.from('8eade801'.padEnd(32, '0'), 'hex');
  return Buffer.concat([Buffer.from('edabeedb'.padEnd(192, '0'), 'hex'), header, header, payload]);
}

export function primaryXml(built) {
  const entries = built.map(
    ({ spec, bytes }) => `<package type="rpm"><name>${spec.name}</name><arch>${spec.arch}</arch>
<version epoch="${spec.epoch ?? 0}" ver="${spec.version}" rel="${spec.release}"/>
<checksum type="sha256" pkgid="YES">${digest('sha256', bytes)}</checksum><location href="Packages/${fileNameOf(spec)}"/>
<format><rpm:sourcerpm>${spec.source ?? spec.name}-${spec.version}-${spec.release}.src.rpm</rpm:sourcerpm>
<rpm:provides> <rpm:entry name="${spec.name}"/> </rpm:provides></format></package>`,
  );
  return `<?xml version="1.0"?>\n<metadata xmlns:rpm="http://linux.duke.edu/metadata/rpm" packages="${built.length}">${entries.join('\n')}</metadata>`;
}

/** The `repodata` folder for some files, given by type as a name and content. */
export function repodata(files) {
  const entries = Object.entries(files).map(
    ([type, [name, bytes]]) =>
      `<data type="${type}"><checksum type="sha256">${digest('sha256', bytes)}</checksum><location href="repodata/${name}"/><size>${bytes.length}</size></data>`,
  );
  return {
    'repomd.xml': Buffer.from(`<repomd><revision>1</revision>${entries.join('')}</repomd>`),
    ...Object.fromEntries(Object.values(files)),
  };
}

export async function simulatedSigner(options = {}) {
  const { privateKey, publicKey } = await generateKey({
    userIDs: [{ email: 'test@example.invalid' }],
    format: 'object',
    ...options,
  });
  return {
    publicKey: publicKey.armor(),
    fingerprint: publicKey.getFingerprint().toUpperCase(),
    detach: async (binary) =>
      sign({ message: await createMessage({ binary }), signingKeys: privateKey, detached: true }),
    clearsign: async (text) => sign({ message: await createCleartextMessage({ text }), signingKeys: privateKey }),
  };
}

/** Stands in for rpmbuild, createrepo_c and gpg, so that `npm test` needs none of them. */
export async function simulatedTools() {
  return {
    signer: await simulatedSigner(),
    stranger: await simulatedSigner(),
    build: async (spec) =>
      wrapPayload(
        gzipSync(
          cpio([
            ...Object.entries(spec.files).map(([path, content]) => ({ name: `.${path}`, content })),
            { name: `./${fileNameOf(spec)}`, content: JSON.stringify(spec) },
          ]),
        ),
      ),
    index: async (built) =>
      repodata({
        primary: ['primary.xml.gz', gzipSync(primaryXml(built))],
        filelists: ['filelists.xml.gz', gzipSync('<filelists/>')],
      }),
  };
}

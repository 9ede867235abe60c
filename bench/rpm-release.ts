import { createHash } from 'node:crypto';
import { createWriteStream, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { createMessage, generateKey, sign } from 'openpgp';

export const ARCHES = ['x86_64', 'aarch64', 's390x', 'ppc64le'];
/** Each with its share of the packages. */
export const REPOS = { BaseOS: 0.15, AppStream: 0.65, CRB: 0.2 };

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');

/** About 2.3 kB, with a description, six provides and twelve requires. A third are noarch. */
function entry(number: number, repoArch: string): string {
  const name = number === 0 ? 'bench-release' : `package-${number}`;
  const arch = number % 3 === 2 ? 'noarch' : repoArch;
  const evr = 'epoch="0" ver="10.1" rel="1.el10"';
  const words = sha256(name).replace(/(.{5})/g, '$1 ');
  const entries = (count: number, step: number): string =>
    Array.from(
      { length: count },
      (_, index) =>
        `      <rpm:entry name="lib${(number * step + index * 31) % 3000}.so.${index}()(64bit)"${index % 4 ? '' : ` flags="EQ" ${evr}`}/>\n`,
    ).join('');
  return `<package type="rpm">
  <name>${name}</name>
  <arch>${arch}</arch>
  <version ${evr}/>
  <checksum type="sha256" pkgid="YES">${sha256(name + arch)}</checksum>
  <summary>Files for ${name}</summary>
  <description>The ${name} package has libraries &amp; tools. ${words}
It is here to make the metadata as large as that of a real distribution.</description>
  <packager>Packaging Team &lt;packager@example.invalid&gt;</packager>
  <url>https://example.invalid/${name}</url>
  <time file="${1760000000 + number}" build="${1750000000 + number}"/>
  <size package="${number * 7}" installed="${number * 19}" archive="${number * 23}"/>
  <location href="Packages/${name}-10.1-1.el10.${arch}.rpm"/>
  <format>
    <rpm:license>MIT</rpm:license>
    <rpm:vendor>Example</rpm:vendor>
    <rpm:group>Unspecified</rpm:group>
    <rpm:buildhost>builder.example.invalid</rpm:buildhost>
    <rpm:sourcerpm>source-${number >> 2}-10.1-1.el10.src.rpm</rpm:sourcerpm>
    <rpm:header-range start="4504" end="${9000 + number}"/>
    <rpm:provides>
${entries(6, 7)}    </rpm:provides>
    <rpm:requires>
${entries(12, 13)}    </rpm:requires>
    <file>/usr/bin/${name}</file>
  </format>
</package>
`;
}

function* primary(first: number, count: number, arch: string): Generator<string> {
  const namespaces = 'xmlns="http://linux.duke.edu/metadata/common" xmlns:rpm="http://linux.duke.edu/metadata/rpm"';
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<metadata ${namespaces} packages="${count}">\n`;
  for (let done = 0; done < count; done += 100) {
    yield Array.from({ length: Math.min(100, count - done) }, (_, index) => entry(first + done + index, arch)).join('');
  }
  yield '</metadata>\n';
}

/** Writes the signed metadata of a release with `size` packages on each architecture. */
export async function writeRelease(
  folder: string,
  size: number,
): Promise<{ primaries: string[]; fingerprint: string }> {
  const { privateKey, publicKey } = await generateKey({
    userIDs: [{ email: 'bench@example.invalid' }],
    format: 'object',
  });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'key'), publicKey.armor());
  const writing = ARCHES.map(async (arch) => {
    const paths: string[] = [];
    let first = 0;
    for (const [repo, share] of Object.entries(REPOS)) {
      const repodata = join(folder, repo, arch, 'os/repodata');
      const path = join(repodata, 'primary.xml.gz');
      mkdirSync(repodata, { recursive: true });
      await pipeline(primary(first, Math.round(size * share), arch), createGzip(), createWriteStream(path));
      first += Math.round(size * share);
      const data = `<checksum type="sha256">${sha256(readFileSync(path))}</checksum><location href="repodata/primary.xml.gz"/>`;
      const repomd = Buffer.from(`<repomd><data type="primary">${data}</data></repomd>`);
      writeFileSync(join(repodata, 'repomd.xml'), repomd);
      const signature = await sign({
        message: await createMessage({ binary: repomd }),
        signingKeys: privateKey,
        detached: true,
      });
      writeFileSync(join(repodata, 'repomd.xml.asc'), signature as string);
      paths.push(path);
    }
    return paths;
  });
  return { primaries: (await Promise.all(writing)).flat(), fingerprint: publicKey.getFingerprint() };
}

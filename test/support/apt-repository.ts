import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { scratchFolder, writeFile } from './fixtures.ts';
import { shell } from './real-disks.ts';

/** A signed apt repository on loopback, of the suite `own`. Each package is `name version`, and has a file with that text. */
export async function serveAptRepository(signer, packages) {
  const folder = scratchFolder();
  for (const each of packages) {
    const [name, version] = each.split(' ');
    writeFile(
      `${name}/DEBIAN/control`,
      `Package: ${name}\nVersion: ${version}\nArchitecture: all\nMaintainer: Test\nDescription: Test\n`,
      folder,
    );
    writeFile(`${name}/usr/share/${name}.txt`, each, folder);
    await shell(folder, `mkdir -p pool; dpkg-deb -Znone --build ${name} pool`);
  }
  const release = await shell(
    folder,
    `mkdir -p dists/own/main/binary-amd64; apt-ftparchive packages pool >dists/own/main/binary-amd64/Packages
    apt-ftparchive -o APT::FTPArchive::Release::Codename=own release dists/own`,
  );
  writeFile('dists/own/InRelease', await signer.clearsign(release), folder);
  writeFile('key', signer.publicKey, folder);
  const server = createServer((request, response) => {
    const path = join(folder, decodeURIComponent(request.url));
    const body = existsSync(path) && statSync(path).isFile() && readFileSync(path);
    response.writeHead(body ? 200 : 404, { 'content-length': body.length ?? 0 }).end(body || '');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    folder,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

import { once } from 'node:events';
import { createServer } from 'node:http';

/**
 * Many hosts' files on one loopback server, each under its host's name. The vault is reached as `localhost`, so that
 * rules about hosts can tell it apart.
 */
export async function startSite() {
  /** By URL path: content, a status, or a handler. */
  const files = new Map();
  /** Path prefixes that stand for others. */
  const aliases = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, 'http://site').pathname);
    requests.push({ method: request.method, path, url: request.url, headers: request.headers });
    const [from, to] = [...aliases].find(([prefix]) => path.startsWith(prefix)) ?? ['', ''];
    const real = to + path.slice(from.length);
    const found = files.get(path) ?? files.get(real) ?? indexOf(real) ?? 404;
    if (typeof found === 'function') found(request, response);
    else if (typeof found === 'number') response.writeHead(found).end();
    else response.writeHead(200, { 'content-length': Buffer.byteLength(found) }).end(found);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  function indexOf(folder) {
    const names = folder.endsWith('/') ? [...files.keys()].filter((path) => path.startsWith(folder)) : [];
    const links = names.map((path) => path.slice(folder.length)).map((name) => `<a href="${name}">${name}</a>`);
    return links.length > 0 ? `<html><body><pre>${links.join('\n')}</pre></body></html>` : undefined;
  }
  const pathOf = (url) => new URL(url).pathname;
  return {
    files,
    requests,
    url: (place) => `http://${place.startsWith('vault') ? 'localhost' : '127.0.0.1'}:${server.address().port}/${place}`,
    get: (url) => files.get(pathOf(url)),
    set: (url, content) => void files.set(pathOf(url), content),
    alias: (from, to) => void aliases.set(`${pathOf(from)}/`, `${pathOf(to)}/`),
    /** The URLs that begin with `url`. */
    under: (url) =>
      [...files.keys()].filter((path) => path.startsWith(pathOf(url))).map((path) => new URL(path, url).href),
    remove(url) {
      const urls = this.under(url);
      if (urls.length === 0) throw new Error(`There is nothing at ${url}.`);
      for (const each of urls) files.delete(pathOf(each));
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

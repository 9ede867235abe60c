import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { parse, stringify } from 'yaml';
import { digest, scratchFolder, serve } from './fixtures.ts';

const EXAMPLE = readFileSync('examples/margo/margo.yaml', 'utf8');

/** The folder of the example package, after `edit` has changed its description. */
export function margoPackage(edit = () => {}, files = {}) {
  const description = parse(EXAMPLE);
  edit(description);
  return scratchFolder({ 'margo.yaml': stringify(description), 'resources/description.md': 'Gauges', ...files });
}

export const LOGIN = { REGISTRY_USERNAME: 'releaser', REGISTRY_PASSWORD: 'a long password' };

/**
 * A registry as large ones are: a token service, files on another host behind redirects, and tags two to a page. Its
 * tokens last for five requests. `fault` may answer a request, after it has been carried out, with a status.
 */
export async function serveRegistry() {
  const registry = { blobs: new Map(), manifests: new Map(), writes: [], fault: () => undefined, before() {} };
  const tokens = new Map();
  const store = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://store');
    if (request.method !== 'PUT') return response.end(registry.blobs.get(pathname.slice(1)));
    const body = await buffer(request);
    if (searchParams.get('state') !== 'kept' || searchParams.get('digest') !== `sha256:${digest('sha256', body)}`)
      return response.writeHead(400).end();
    registry.blobs.set(searchParams.get('digest'), body);
    registry.writes.push('blob');
    return response.writeHead(registry.fault(request) ?? 201).end();
  });
  const service = await serve((request, response) => {
    const query = new URL(request.url, 'http://service').searchParams;
    const known = request.headers.authorization === `Basic ${btoa(Object.values(LOGIN).join(':'))}`;
    if (!known || query.get('service') !== 'test, inc') return response.writeHead(401).end();
    const token = `token-number-${tokens.size}`;
    tokens.set(`Bearer ${token}`, { left: 5, push: query.get('scope') === 'repository:team/app:pull,push' });
    return response.end(JSON.stringify({ token }));
  });
  const { url } = await serve(async (request, response) => {
    const body = await buffer(request);
    const { pathname, searchParams } = new URL(request.url, url);
    const token = tokens.get(request.headers.authorization);
    const write = ['POST', 'PUT'].includes(request.method);
    if (!token || token.left-- <= 0 || (write && !token.push))
      return response
        .writeHead(401, { 'www-authenticate': `Bearer realm="${service.url}/token",service="test, inc"` })
        .end();
    const [, kind, name] = /^\/v2\/team\/app\/(\w+)\/(.*)/.exec(pathname);
    if (request.method === 'POST') return response.writeHead(202, { location: `${store.url}/upload?state=kept` }).end();
    if (kind === 'blobs')
      return registry.blobs.has(name)
        ? response.writeHead(307, { location: `${store.url}/${name}` }).end()
        : response.writeHead(404).end();
    if (kind === 'tags') {
      const rest = [...registry.manifests.keys()].sort().filter((tag) => tag > (searchParams.get('last') ?? ''));
      return response
        .writeHead(200, rest.length > 2 ? { link: `<${pathname}?last=${rest[1]}>; rel="next"` } : {})
        .end(JSON.stringify({ tags: rest.slice(0, 2) }));
    }
    if (write) {
      registry.manifests.set(name, body);
      registry.writes.push('manifest');
      return response.writeHead(registry.fault(request) ?? 201).end();
    }
    registry.before();
    const manifest =
      registry.manifests.get(name) ?? (name.startsWith('sha256:') ? [...registry.manifests.values()][0] : undefined);
    return response.writeHead(manifest ? 200 : 404).end(manifest);
  });
  /** Stores files as another tool might. Each is [title, content, more fields of its layer]. */
  registry.plant = (tag, files) => {
    const layers = files.map(([title, content, more]) => {
      const id = `sha256:${digest('sha256', content)}`;
      registry.blobs.set(id, Buffer.from(content));
      return {
        mediaType: 'application/octet-stream',
        digest: id,
        size: content.length,
        annotations: { 'org.opencontainers.image.title': title },
        ...more,
      };
    });
    registry.manifests.set(tag, JSON.stringify({ schemaVersion: 2, config: layers[0], layers }));
  };
  return Object.assign(registry, { store, name: `${url.slice(7)}/team/app` });
}

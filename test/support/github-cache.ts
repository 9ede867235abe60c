import { buffer } from 'node:stream/consumers';
import { serve } from './fixtures.ts';

/** GitHub's cache service and its blob store, as far as `@actions/cache` uses them. */
export async function serveGitHubCache() {
  const entries = [];
  const { url } = await serve(async (request, response) => {
    const body = await buffer(request);
    const [, kind, name] = /(blob|CacheService)\/(\w+)/.exec(request.url);
    if (kind === 'blob') {
      const entry = entries[Number(name)];
      if (request.method === 'PUT') entry.archive = body;
      return request.method === 'PUT'
        ? response.writeHead(201).end()
        : response.writeHead(200, { 'content-length': entry.archive.length }).end(entry.archive);
    }
    const { key, version, restore_keys: prefixes = [] } = JSON.parse(body);
    const link = (entry) => `${url}/account/blob/${entries.indexOf(entry)}`;
    const same = entries.filter((entry) => entry.version === version);
    let reply = { ok: true, entry_id: '1' };
    if (name === 'GetCacheEntryDownloadURL') {
      const found = same.findLast((entry) => [key, ...prefixes].some((prefix) => entry.key.startsWith(prefix)));
      reply = found ? { ok: true, signed_download_url: link(found), matched_key: found.key } : { ok: false };
    } else if (name === 'CreateCacheEntry') {
      const taken = same.some((entry) => entry.key === key);
      if (!taken) entries.push({ key, version });
      reply = taken ? { ok: false } : { ok: true, signed_upload_url: link(entries.at(-1)) };
    }
    return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  });
  return {
    entries,
    env: { ACTIONS_RESULTS_URL: url, ACTIONS_CACHE_SERVICE_V2: 'true', ACTIONS_RUNTIME_TOKEN: 'dummy-token' },
  };
}

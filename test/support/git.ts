import { execFileSync } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { digest, scratchFolder, serve } from './fixtures.ts';

const NAMES = {
  GIT_AUTHOR_NAME: 'Test',
  GIT_AUTHOR_EMAIL: 'test@example.invalid',
  GIT_COMMITTER_NAME: 'Test',
  GIT_COMMITTER_EMAIL: 'test@example.invalid',
};

export const GIT_ENV = { PATH: process.env.PATH };

export const git = (cwd, ...args) =>
  execFileSync('git', args, { cwd, env: { ...GIT_ENV, ...NAMES }, stdio: 'pipe' })
    .toString()
    .trim();

/** A real repository with `files` at its head. Its `tags` are at the commit before, annotated and plain in turn. */
export function gitRepository(files, tags = []) {
  const folder = scratchFolder(files);
  git(folder, 'init', '--initial-branch=main');
  git(folder, 'commit', '--allow-empty', '-m', 'Earlier');
  for (const [index, tag] of tags.entries()) git(folder, 'tag', ...(index % 2 ? [] : ['-m', tag]), tag);
  git(folder, 'add', '.');
  git(folder, 'commit', '--allow-empty', '-m', 'Now');
  return folder;
}

/**
 * GitHub's tags and branches, two tags to a page. `refs` has the commit of each, such as `tags/1.0.0`. `before` sees each
 * write first, and `fault` may answer one, after it has been carried out, with a status.
 */
export async function serveRefs(refs = {}) {
  const objects = new Map();
  const hub = { refs, objects, writes: [], before() {}, fault: () => undefined, readOnly: false };
  hub.commitOf = (ref) => objects.get(refs[ref])?.object ?? refs[ref];
  const { url } = await serve(async (request, response) => {
    const reply = (status, body, headers = {}) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
    const { pathname, searchParams } = new URL(request.url, url);
    const body = JSON.parse((await text(request)) || '{}');
    const [, route, name] =
      /^\/repos\/example\/images\/(tags|git\/\w+)\/?(.*)/.exec(decodeURIComponent(pathname)) ?? [];
    if (!route || request.headers.authorization !== 'token ghs_testOnlyToken')
      return reply(404, { message: 'Not Found' });
    if (route === 'tags') {
      const tags = Object.keys(refs).flatMap((ref) =>
        ref.startsWith('tags/') ? { name: ref.slice(5), commit: { sha: hub.commitOf(ref) } } : [],
      );
      const page = Number(searchParams.get('page') ?? 1);
      return reply(
        200,
        tags.slice(page * 2 - 2, page * 2),
        page * 2 < tags.length && { link: `<${url}${pathname}?page=${page + 1}>; rel="next"` },
      );
    }
    if (request.method === 'GET') {
      const object =
        route === 'git/tags'
          ? { sha: objects.get(name).object }
          : refs[name] && { sha: refs[name], type: objects.has(refs[name]) ? 'tag' : 'commit' };
      return object ? reply(200, { object }) : reply(404, { message: 'Not Found' });
    }
    if (hub.readOnly) return reply(403, { message: 'Resource not accessible by integration' });
    if (route === 'git/tags') {
      const sha = digest('sha1', JSON.stringify([body, objects.size]));
      objects.set(sha, body);
      return reply(201, { sha });
    }
    const ref = name || body.ref.replace('refs/', '');
    hub.before(ref);
    if (!name && refs[ref]) return reply(422, { message: 'Reference already exists' });
    refs[ref] = body.sha;
    hub.writes.push(`${request.method} ${ref}`);
    return reply(hub.fault() ?? 201, {});
  });
  return Object.assign(hub, {
    env: { ...GIT_ENV, GITHUB_API_URL: url, GITHUB_REPOSITORY: 'example/images', GITHUB_TOKEN: 'ghs_testOnlyToken' },
  });
}

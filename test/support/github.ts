import { text } from 'node:stream/consumers';
import { serve, writeFile } from './fixtures.ts';

const BOT = { login: 'github-actions[bot]', type: 'Bot' };

/**
 * GitHub's comments on pull request 7, two to a page. `token` is `job`, `read-only` or `person`. `fault` may answer a
 * write, after it has been carried out, with a status.
 */
export async function serveGitHub(token = 'job') {
  const hub = { comments: [], writes: [], fault: () => undefined, nextId: 1 };
  const user = token === 'person' ? { login: 'releaser', type: 'User' } : BOT;
  hub.add = (body, author = user) => {
    const id = hub.nextId++;
    return hub.comments[
      hub.comments.push({ id, body, user: author, html_url: `https://github.example/pull/7#${id}` }) - 1
    ];
  };
  const { url } = await serve(async (request, response) => {
    const reply = (status, body, headers = {}) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
    const forbidden = () => reply(403, { message: 'Resource not accessible by integration' });
    const { pathname, searchParams } = new URL(request.url, url);
    const { body } = JSON.parse((await text(request)) || '{}');
    if (request.headers.authorization !== 'token ghs_testOnlyToken') return reply(401, { message: 'Bad credentials' });
    if (pathname === '/user') return token === 'person' ? reply(200, user) : forbidden();
    const [found, id] = /^\/repos\/example\/images\/issues\/(?:7\/comments|comments\/(\d+))$/.exec(pathname) ?? [];
    if (!found) return reply(404, { message: 'Not Found' });
    if (request.method === 'GET') {
      const page = Number(searchParams.get('page') ?? 1);
      const link = page * 2 < hub.comments.length && { link: `<${url}${pathname}?page=${page + 1}>; rel="next"` };
      return reply(200, hub.comments.slice(page * 2 - 2, page * 2), link);
    }
    if (token === 'read-only') return forbidden();
    if (body?.length > 65_536) return reply(422, { message: 'Body is too long' });
    hub.writes.push(request.method);
    const comment = id
      ? Object.assign(
          hub.comments.find((each) => each.id === Number(id)),
          { body },
        )
      : hub.add(body);
    if (request.method === 'DELETE') hub.comments.splice(hub.comments.indexOf(comment), 1);
    return reply(hub.fault() ?? 200, comment);
  });
  const event = writeFile('event.json', JSON.stringify({ pull_request: { number: 7 } }));
  return Object.assign(hub, {
    env: { GITHUB_API_URL: url, GITHUB_REPOSITORY: 'example/images', GITHUB_EVENT_PATH: event },
  });
}

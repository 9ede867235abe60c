import { readFile } from 'node:fs/promises';
import { unless } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { retry } from '../io/retry.ts';
import type { Environment } from '../io/task.ts';
import type { GitHub } from './client.ts';

/** GitHub takes 65,536 characters, and the marker needs some. */
export const LONGEST_COMMENT = 65_000;

export interface Comment {
  pullRequest: number;
  /** Names the comment among ours. */
  key: string;
  markdown: string;
  dryRun: boolean;
}

/** The pull request that the workflow's event is about. */
export async function pullRequestOf({ GITHUB_EVENT_PATH: path }: Environment): Promise<number | undefined> {
  const event =
    path &&
    (await readFile(path, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined));
  return (
    event?.pull_request?.number ??
    (event?.issue?.pull_request && event.issue.number) ??
    event?.workflow_run?.pull_requests?.[0]?.number
  );
}

/** Makes the pull request have exactly one comment under the key, with this text. */
export async function keepComment(
  github: GitHub,
  { pullRequest, key, markdown, dryRun }: Comment,
): Promise<{ changed: boolean; url?: string }> {
  const { task, repository, call } = github;
  const marker = `<!-- image-actions ${digestOf('sha256', key).toString('hex').slice(0, 16)} -->\n`;
  const body = marker + markdown.trimEnd();
  const issue = { ...repository, issue_number: pullRequest };
  // A job's token is no user, and is refused here.
  const user = await retry(task, () =>
    unless(
      [403, 404],
      call('name the user', ({ rest }) => rest.users.getAuthenticated()),
    ),
  );
  let changed = false;

  // Each attempt looks first, so that a comment whose reply was lost is not made twice.
  return retry(task, async () => {
    const all = await call('list the comments', ({ paginate, rest }) =>
      paginate(rest.issues.listComments, { ...issue, per_page: 100 }),
    );
    // Anybody can copy the marker into a comment of their own, which is not ours to change.
    const [own, ...doubles] = all.filter(
      (comment) =>
        comment.body?.startsWith(marker) &&
        (user ? comment.user?.login === user.data.login : comment.user?.type === 'Bot'),
    );
    changed ||= own?.body !== body || doubles.length > 0;
    if (dryRun) return { changed, url: own?.html_url };
    for (const { id } of doubles) {
      await unless(
        [404],
        call('delete a double of the comment', ({ rest }) =>
          rest.issues.deleteComment({ ...repository, comment_id: id }),
        ),
      );
    }
    if (own?.body === body) return { changed, url: own.html_url };
    const { data } = await call('write the comment', async ({ rest }) =>
      own
        ? rest.issues.updateComment({ ...repository, comment_id: own.id, body })
        : rest.issues.createComment({ ...issue, body }),
    );
    return { changed, url: data.html_url };
  });
}

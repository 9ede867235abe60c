import { hasStatus, RequestError, UserError, unless } from '../io/errors.ts';
import { retry } from '../io/retry.ts';
import type { GitHub } from './client.ts';

/** The commit of each tag, by its name. */
export async function listTags({ task, call, repository }: GitHub): Promise<Map<string, string>> {
  const tags = await retry(task, () =>
    call('list the tags', ({ paginate, rest }) => paginate(rest.repos.listTags, { ...repository, per_page: 100 })),
  );
  return new Map(tags.map(({ name, commit }) => [name, commit.sha]));
}

/** The commit that `tags/x` or `heads/x` leads to, if it exists. */
export function commitAt({ task, call, repository }: GitHub, ref: string): Promise<string | undefined> {
  return retry(task, async () => {
    const object = (
      await unless(
        [404],
        call(`read \`${ref}\``, ({ rest }) => rest.git.getRef({ ...repository, ref })),
      )
    )?.data.object;
    if (object?.type !== 'tag') return object?.sha;
    return (await call(`read \`${ref}\``, ({ rest }) => rest.git.getTag({ ...repository, tag_sha: object.sha }))).data
      .object.sha;
  });
}

function withRemedy(error: unknown): never {
  if (!hasStatus(error, 401, 403, 404)) throw error;
  throw new RequestError(
    `${error.message} Give the job \`contents: write\`, and check the repository's rules for tags.`,
    error.failure,
  );
}

/** Returns the commit that the ref then has, which is another one if somebody was faster. */
export async function createRef(github: GitHub, ref: string, sha: string, commit = sha): Promise<string> {
  const { task, call, repository } = github;
  try {
    await retry(task, () =>
      call(`create \`${ref}\``, ({ rest }) => rest.git.createRef({ ...repository, ref: `refs/${ref}`, sha })),
    );
    return commit;
  } catch (error) {
    // This is also the answer to a second try, after the reply to the first was lost.
    return (hasStatus(error, 409, 422) && (await commitAt(github, ref))) || withRemedy(error);
  }
}

/** Never moves a tag that exists. */
export async function createAnnotatedTag(github: GitHub, tag: string, commit: string, message: string): Promise<void> {
  const { task, call, repository } = github;
  const { data } = await retry(task, () =>
    call(`tag the commit ${commit.slice(0, 8)}`, ({ rest }) =>
      rest.git.createTag({ ...repository, tag, message, object: commit, type: 'commit' }),
    ),
  ).catch(withRemedy);
  const actual = await createRef(github, `tags/${tag}`, data.sha, commit);
  if (actual !== commit)
    throw new UserError(
      `\`${tag}\` has just been created at the commit ${actual.slice(0, 8)}, and is never moved. Take the next version.`,
    );
}

export async function moveRef(github: GitHub, ref: string, commit: string, exists: boolean): Promise<void> {
  const { task, call, repository } = github;
  if (!exists && (await createRef(github, ref, commit)) === commit) return;
  await retry(task, () =>
    call(`move \`${ref}\``, ({ rest }) => rest.git.updateRef({ ...repository, ref, sha: commit, force: true })),
  ).catch(withRemedy);
}

import { z } from 'zod';
import { refuse, UserError } from '../../../io/errors.ts';
import { unique } from '../../../io/groups.ts';
import { inParallel } from '../../../io/parallel.ts';
import { checkSchema } from '../../../io/schema-problems.ts';
import type { Task } from '../../../io/task.ts';
import { decodeText } from '../../../io/text.ts';
import { parseYaml } from '../../../io/yaml.ts';
import { DEPLOYMENT_ID, type Desired, DIGEST, type State } from '../state.ts';
import { digestOfBytes, type Versions } from '../versions.ts';
import { call, clientPath, type Manager } from './client.ts';

const KEPT = 'The device keeps its last desired state.';

const entry = z.object({
  deploymentId: z.string().regex(DEPLOYMENT_ID, 'must be letters, digits and `._-`'),
  digest: z.string().regex(DIGEST, 'must be `sha256:` and 64 lower-case hexadecimal digits'),
  url: z.string().regex(/^\/api\/v1\//, 'must be a path that begins with `/api/v1/`'),
});
const manifestSchema = z.object({
  manifestVersion: z
    .string()
    .refine(
      (text) => /^[1-9]\d{0,19}$/.test(text) && BigInt(text) < 2n ** 64n,
      'must be a whole number from 1, of at most 64 bits',
    ),
  // Never optional: a reply that lost its list must not remove everything.
  deployments: z.array(entry).max(1000, 'must have at most 1,000 entries'),
});

function parseManifest(body: Buffer): z.infer<typeof manifestSchema> {
  // As YAML, which gives numbers as they are written. `JSON.parse` would round one of 64 bits.
  const { data, problems } = checkSchema(manifestSchema, parseYaml(decodeText(body), 'the desired state').data);
  refuse(problems.map(({ message }) => `The fleet manager's desired state is not valid: ${message} ${KEPT}`));
  const manifest = data as z.infer<typeof manifestSchema>;
  const ids = manifest.deployments.map(({ deploymentId }) => deploymentId.toLowerCase());
  if (unique(ids).length < ids.length)
    throw new UserError(`The fleet manager's desired state lists a deployment twice. ${KEPT}`);
  return manifest;
}

const contentOf = ({ deployments }: Desired): string =>
  deployments
    .map(({ id, digest }) => id + digest)
    .sort()
    .join();

/** What the fleet manager wants, once every document of it is verified and on the device. */
export async function fetchDesired(
  task: Task,
  manager: Manager,
  { clientId, desired: stored }: State,
  versions: Versions,
): Promise<Desired> {
  const intact = await Promise.all(stored?.deployments.map(({ digest }) => versions.bytesOf(digest)) ?? []);
  const etag = intact.every(Boolean) ? stored?.etag : undefined;
  const answer = await call(task, manager, {
    method: 'GET',
    path: clientPath(clientId, 'deployments'),
    what: 'the request for the desired state',
    headers: { accept: 'application/vnd.margo.manifest.v1+json', ...(etag && { 'if-none-match': etag }) },
    also: etag ? [304] : [],
  });
  if (stored && answer.status === 304) return stored;

  const { manifestVersion: version, deployments } = parseManifest(answer.body);
  const desired = {
    version,
    etag: answer.etag,
    deployments: deployments.map(({ deploymentId: id, digest }) => ({
      id,
      digest,
      since: stored?.deployments.find((each) => each.id === id && each.digest === digest)?.since ?? version,
    })),
  };
  if (
    stored &&
    (version === stored.version ? contentOf(desired) !== contentOf(stored) : BigInt(version) < BigInt(stored.version))
  ) {
    throw new UserError(
      `The fleet manager sent ${version === stored.version ? `other content as version ${version}` : `version ${version}`} of the desired state, and the device has had version ${stored.version}. ${KEPT} Publish one with a higher version.`,
    );
  }
  await inParallel(task, 4, deployments, async ({ deploymentId, digest, url }, each) => {
    if (await versions.bytesOf(digest)) return;
    const what = `the request for the deployment \`${deploymentId}\``;
    const { body } = await call(each, manager, {
      method: 'GET',
      path: url,
      what,
      headers: { accept: 'application/yaml' },
    });
    if (digestOfBytes(body) !== digest) {
      throw new UserError(
        `The deployment \`${deploymentId}\` has the digest \`${digestOfBytes(body)}\`, not the listed \`${digest}\`. ${KEPT} Publish it again.`,
      );
    }
    await versions.keep(digest, body);
  });
  return desired;
}

import { UserError, unless } from '../io/errors.ts';
import { count, nameList } from '../io/units.ts';
import { readArtifact } from '../oracle/artifact.ts';
import { describeCapabilities, globalSchema, imageSchema } from '../oracle/capabilities.ts';
import { allPages, type Oracle } from '../oracle/client.ts';
import { editsIn } from '../oracle/draft.ts';
import { readListing, readNotes, readWithPackages } from '../oracle/listing.ts';
import { toArchitecture } from '../oracle/naming.ts';
import { LARGEST_SKEW_MS } from '../oracle/refusals.ts';
import type { Architecture } from '../oracle/release.ts';
import { shapesFor, shapesOf } from '../oracle/shapes.ts';
import { findTerms } from '../oracle/terms.ts';
import { checkBucket } from '../oracle/upload.ts';
import { readWork } from '../oracle/work-requests.ts';
import type { OracleProfile } from '../profile/oracle.ts';
import { type Check, checker, clockFinding, type Finding, ok, skipped, warning } from './examination.ts';
import { departuresOf, REPLY_SHAPES } from './reply-shapes.ts';

/** The lower of the two quotas that Oracle gives by default. */
const IMAGE_QUOTA = 25;

async function examineImages(oracle: Oracle): Promise<Finding> {
  const { compartmentId } = oracle.settings;
  const all = await allPages(
    (page) => oracle.compute('listImages', { compartmentId, page }),
    (reply) => reply.items,
  );
  const own = all.filter((image) => image.compartmentId && image.lifecycleState !== 'DELETED');
  const imageId = own[0]?.id;
  if (imageId)
    await Promise.all([
      oracle.compute('getImage', { imageId }),
      shapesOf(oracle, imageId),
      imageSchema(oracle, imageId),
    ]);
  const found = `${count(own.length, 'custom image')} in the compartment.`;
  return own.length >= IMAGE_QUOTA - 1
    ? warning(`${found} The quota of a region may be as low as ${IMAGE_QUOTA}.`)
    : ok(found);
}

async function examineBucket(oracle: Oracle): Promise<Finding> {
  const { bucketName, namespaceName } = oracle.settings;
  if (!bucketName || !namespaceName) {
    return warning(
      '`OCI_OBJECT_STORAGE_BUCKET` and `OCI_OBJECT_STORAGE_NAMESPACE` are not both set, so a release can start only from an OCID.',
    );
  }
  await checkBucket(oracle);
  const uploads = await unless([403, 404], oracle.storage('listMultipartUploads', {}));
  if (!uploads)
    return warning(
      `\`${bucketName}\` exists. Without \`read buckets\`, a killed run starts its upload over and its parts stay in the bucket.`,
    );
  const [first] = uploads.items;
  return first
    ? warning(`\`${bucketName}\` has unfinished uploads, such as \`${first.object}\`.`)
    : ok(`\`${bucketName}\` exists.`);
}

async function examineArtifacts(oracle: Oracle): Promise<Finding> {
  const { compartmentId } = oracle.settings;
  const { items } = (await oracle.publisher('listArtifacts', { compartmentId })).artifactCollection;
  const sample = items.find(({ artifactType }) => artifactType === 'MACHINE_IMAGE');
  if (sample) await readArtifact(oracle, sample.id);
  return ok('They can be read.');
}

async function examineWork(oracle: Oracle): Promise<Finding> {
  const { compartmentId } = oracle.settings;
  const [compute, publisher] = await Promise.all([
    unless([403, 404], oracle.work('listWorkRequests', { compartmentId })),
    unless([403, 404], oracle.publisher('listWorkRequests', { compartmentId })),
  ]);
  const sample = publisher?.workRequestSummaryCollection.items[0];
  if (sample && !(await readWork(oracle, sample.id))) {
    throw new UserError(
      'Marketplace work requests cannot be read, and a clone is awaited through one. Let this user `manage marketplace-publisher-family`.',
    );
  }
  if (!compute) return warning('Without `inspect work-requests`, a failed import is reported without its reason.');
  return publisher
    ? ok('They can be read.')
    : warning(
        'Marketplace work requests cannot be listed, so a resumed artifact that has failed may be waited for in vain.',
      );
}

async function examineListing(oracle: Oracle, name: string): Promise<Finding> {
  const listing = await readListing(oracle, name);
  if (!listing.published)
    throw new UserError('It has no published revision to clone. Publish its first one in the Publisher console.');
  const published = await readWithPackages(oracle, listing.published.id);
  await readNotes(oracle, listing.published.id);
  const live = `Version ${published.revision.versionDetails?.number ?? 'unknown'} is published.`;
  const [open] = listing.inProgress;
  if (!open) return ok(`${live} Nothing is in progress.`);
  const draft = await readWithPackages(oracle, open.id);
  if (open.status === 'NEW' && editsIn(draft, published).length === 0)
    return ok(`${live} An unedited draft is open, and the next release will use it.`);
  const version = draft.revision.versionDetails?.number ?? 'unknown';
  return warning(
    `${live} The revision \`${open.id}\` (version ${version}, ${open.status}) is in progress, and blocks the release of any other version.`,
  );
}

function architecturesOf({ listings }: OracleProfile): Architecture[] {
  const named = listings.map(({ when }) => toArchitecture(when.arch ?? ''));
  return (['x86_64', 'aarch64'] as const).filter(
    (arch) => named.length === 0 || named.includes(arch) || named.includes(undefined),
  );
}

/** Compares every reply with `REPLY_SHAPES`. A departure fails its call at once, before our code can trip over it. */
function watchReplies(oracle: Oracle): () => Finding {
  const seen = new Set<string>();
  const departures = new Set<string>();
  oracle.observe((call, body) => {
    const found = departuresOf(call, body);
    if (!/^(\[\]|\{"(items|objects)":\[\].*)$/.test(JSON.stringify(body))) seen.add(call);
    for (const departure of found) departures.add(departure);
    if (found.length > 0) throw new UserError(`Oracle's reply to \`${call}\` was not as expected; see "Replies".`);
  });
  return () => {
    if (departures.size > 0)
      throw new UserError(
        `${[...departures].join('; ')}. Please report this to image-actions: a release may misread these replies.`,
      );
    const unseen = Object.keys(REPLY_SHAPES).filter((call) => !seen.has(call));
    const rest = unseen.length > 0 ? ` There was nothing to compare for ${nameList(unseen, 30)}.` : '';
    return seen.size > 0
      ? ok(`${count(seen.size, 'kind')} of reply had the expected fields and values.${rest}`)
      : skipped('No reply was received.');
  };
}

export async function examineOracle(connecting: Promise<Oracle>, profile: OracleProfile): Promise<Check[]> {
  const check = checker('Oracle');
  const settings = await check('Settings', async () =>
    ok(`Complete, for the region \`${(await connecting).settings.region}\`.`),
  );
  const theRest = (reason: string): Promise<Check> => check('Everything else', async () => skipped(reason));
  if (settings.status !== 'ok') return [settings, await theRest('It needs the settings.')];

  const oracle = await connecting;
  const credentials = await check('Credentials', async () => {
    // A refusal for lack of a permission still shows that Oracle knows who is asking.
    await unless([403, 404], oracle.compute('listImages', { compartmentId: oracle.settings.compartmentId, limit: 1 }));
    return ok('Oracle accepts them.');
  });
  const clock = await check('Clock', async () => clockFinding(oracle.skewMs, LARGEST_SKEW_MS));
  if (credentials.status !== 'ok') return [settings, credentials, clock, await theRest('It needs the credentials.')];

  const replies = watchReplies(oracle);
  const checks = await Promise.all([
    check('Bucket', () => examineBucket(oracle)),
    check('Images', () => examineImages(oracle)),
    check('Capability schema', async () => {
      const described = describeCapabilities(profile.capabilities, (await globalSchema(oracle)).data);
      return ok(`The region offers all ${Object.keys(described).length} capabilities of the profile.`);
    }),
    ...architecturesOf(profile).map((architecture) =>
      check(`Shapes for ${architecture}`, async () => {
        const shapes = (await shapesFor(oracle, { architecture, shapes: profile.shapes })).map(({ shape }) => shape);
        return ok(`${count(shapes.length, 'shape')}: ${nameList(shapes, architecture === 'aarch64' ? 12 : 3)}.`);
      }),
    ),
    check('Artifacts', () => examineArtifacts(oracle)),
    check('Work requests', () => examineWork(oracle)),
    check('Terms', async () => ok(`${(await findTerms(oracle, profile.terms)).link.text}.`)),
  ]);
  for (const { name } of profile.listings) checks.push(await check(name, () => examineListing(oracle, name)));
  return [
    settings,
    credentials,
    clock,
    ...checks,
    await check('Replies', async () => replies()),
    await check('Writing', async () =>
      skipped(
        'Cannot be tried without writing. It takes `manage` on objects, images, capability schemas and the Marketplace.',
      ),
    ),
  ];
}

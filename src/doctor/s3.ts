import { UserError } from '../io/errors.ts';
import type { Task } from '../io/task.ts';
import { count } from '../io/units.ts';
import type { Bucket } from '../s3/bucket.ts';
import { documentKey } from '../s3/layout.ts';
import { listUploads } from '../s3/multipart.ts';
import { checkAccess, readDocument } from '../s3/plan.ts';
import { type Check, checker, clockFinding, type Finding, ok, skipped, warning } from './examination.ts';

const LARGEST_SKEW_MS = 15 * 60_000;

/** Notes the service's clock from any reply, a refusal included. */
function watchClock(task: Task, bucket: Bucket): () => number | undefined {
  let skewMs: number | undefined;
  bucket.client.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      const date = (result.response as { headers: Record<string, string | undefined> }).headers.date;
      if (date) skewMs = Date.parse(date) - task.clock.now();
      return result;
    },
    { step: 'deserialize', priority: 'low' },
  );
  return () => skewMs;
}

async function examineReading(task: Task, bucket: Bucket): Promise<Finding> {
  const Prefix = documentKey('');
  const listed = await bucket.list(task, Prefix, 2);
  if (!listed)
    return warning(
      'Without `s3:ListBucket`, a missing object and a missing `s3:GetObject` look alike, so reading could not be confirmed. Publishing does not need it.',
    );
  const baseName = [...listed.keys()].map((key) => key.slice(Prefix.length)).find(Boolean);
  if (!baseName) return skipped('The bucket has no singles document to read yet.');
  const document = await readDocument(task, bucket, baseName);
  if (document) return ok(`Read the document of \`${baseName}\`, with ${count(document.files.length, 'file')}.`);
  throw new UserError(
    `\`${bucket.url(Prefix + baseName)}\` exists but cannot be read. The credentials need \`s3:GetObject\`.`,
  );
}

async function examineUploads(task: Task, bucket: Bucket): Promise<Finding> {
  const uploads = await listUploads(task, bucket, 'objects/');
  if (!uploads)
    return warning(
      'Without `s3:ListBucketMultipartUploads`, a killed run starts its large files over and its parts stay in the bucket.',
    );
  if (uploads.length === 0) return ok('None.');
  return warning(
    `${count(uploads.length, 'upload')}, such as \`${uploads[0]?.key}\`. Publish those builds again, or let a lifecycle rule abort them.`,
  );
}

export async function examineS3(task: Task, connecting: Promise<Bucket>): Promise<Check[]> {
  const check = checker('S3');
  let skew: () => number | undefined = () => undefined;
  const access = await check('Credentials and bucket', async () => {
    const bucket = await connecting;
    skew = watchClock(task, bucket);
    await checkAccess(task, bucket);
    return ok(`\`${bucket.name}\` exists, and the credentials are valid.`);
  });
  const clock = await check('Clock', async () => clockFinding(skew(), LARGEST_SKEW_MS));
  const once = (examine: typeof examineReading) => async (): Promise<Finding> =>
    access.status === 'ok' ? examine(task, await connecting) : skipped('The bucket could not be reached.');
  return [
    access,
    clock,
    await check('Reading', once(examineReading)),
    await check('Unfinished uploads', once(examineUploads)),
    await check('Writing', async () =>
      skipped('Cannot be tried without writing. It takes `s3:PutObject` and `s3:PutObjectTagging`.'),
    ),
  ];
}

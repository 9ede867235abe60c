import { z } from 'zod';
import { UserError } from '../io/errors.ts';
import { capabilitiesSchema, shapeRulesSchema } from '../profile/oracle.ts';

const text = z.string();
const linkSchema = z.object({ text, url: z.url({ protocol: /^https$/ }) });

const stepSchema = z.object({
  name: text,
  outcome: z.enum(['checked', 'created', 'updated', 'reused', 'skipped', 'planned', 'failed', 'cancelled']),
  note: text,
  link: linkSchema.optional(),
  wrote: z.boolean(),
  ms: z.number(),
});

const fieldsSchema = z.object({
  /** `location` is sealed for a URL, and absent if there was no key to seal it with. */
  source: z.object({ type: z.enum(['url', 'file', 'image', 'artifact']), display: text, location: text.optional() }),
  file: text,
  name: text,
  version: text,
  major: text,
  date: text,
  architecture: z.enum(['x86_64', 'aarch64']),
  codeName: text,
  releaseFolder: text,
  packageVersion: text,
  objectName: text,

  operatingSystem: text,
  launchMode: text,
  capabilities: capabilitiesSchema,
  shapes: shapeRulesSchema,
  username: text,
  allowSnapshots: z.boolean(),
  listing: text,
  terms: text,
  headline: text,
  tagline: text,
  packageDescription: text,
  versionDescription: text,
  releaseDate: text,

  /** Expected until the upload, and measured after it. */
  sha256: text,
  /** The object's MD5 as Object Storage reports it, and the part size that it rests on. */
  md5: text,
  partSize: z.number(),
  /** What the listing already has under this version. */
  listed: z.object({ artifactId: text, imageId: text.optional(), status: text }),
  imageId: text,
  artifactId: text,
  revisionId: text,
  revisionStatus: text,
  packageId: text,
  /** Console pages by what they show. */
  links: z.record(text, linkSchema),
});

const releaseSchema = fieldsSchema.partial().extend({
  format: z.literal(1),
  dryRun: z.boolean(),
  steps: z.array(stepSchema),
  warnings: z.array(text),
});

/** What one step hands to the next. It holds no credential, namespace or compartment id. */
export type Release = z.infer<typeof releaseSchema>;
export type ReleaseFields = Partial<z.infer<typeof fieldsSchema>>;
export type Architecture = NonNullable<Release['architecture']>;
export type Step = z.infer<typeof stepSchema>;

/** What a step did, and what it adds to the release. */
export interface StepResult extends Pick<Step, 'outcome' | 'note' | 'link'> {
  fields?: ReleaseFields;
}

export function emptyRelease(dryRun: boolean): Release {
  return { format: 1, dryRun, steps: [], warnings: [] };
}

export function readRelease(data: unknown): Release | undefined {
  return releaseSchema.safeParse(data).data;
}

/** Sets the fields that have a value. */
export function addFields(release: Release, fields: ReleaseFields = {}): Release {
  const links = { ...release.links, ...fields.links };
  return Object.assign(release, Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)), {
    links,
  });
}

export function changedAnything(steps: readonly Step[]): boolean {
  return steps.some(({ outcome, wrote }) => wrote || outcome === 'planned');
}

/** A field that the step cannot do without. `input` is the plain input that supplies it. */
export function need<K extends keyof Release>(release: Release, key: K, input: string): NonNullable<Release[K]> {
  const value = release[key];
  if (value !== undefined) return value as NonNullable<Release[K]>;
  throw new UserError(`Give \`${input}\`, or the \`release\` output of a step that has it.`);
}

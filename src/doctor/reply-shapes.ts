import { z } from 'zod';

// The fields of Oracle's replies that the publishing steps rely on, and the values that they know what to do with.

const text = z.string();
const time = text.refine((value) => !Number.isNaN(Date.parse(value)), 'expected a date');
const oneOf = (values: string): z.ZodType => z.enum(values.split(' '));
const items = (item: z.ZodType): z.ZodType => z.object({ items: z.array(item) });

const BASE_STATES = 'CREATING UPDATING ACTIVE DELETING DELETED FAILED';
const resource = z.object({ id: text, timeCreated: time, lifecycleState: oneOf(`${BASE_STATES} INACTIVE`) });

const image = resource.extend({
  displayName: text.nullish(),
  lifecycleState: oneOf('PROVISIONING IMPORTING AVAILABLE EXPORTING DISABLED DELETED'),
  freeformTags: z.record(text, text).nullish(),
});

const ocpus = z.object({ min: z.number().nullish(), max: z.number().nullish() }).nullish();
const memory = z.object({ minInGBs: z.number().nullish(), maxInGBs: z.number().nullish() }).nullish();

const schemaData = z.record(
  text,
  z.discriminatedUnion('descriptorType', [
    z.object({ descriptorType: z.literal('boolean'), defaultValue: z.boolean().nullish() }),
    z.object({ descriptorType: z.literal('enumstring'), values: z.array(text) }),
    z.object({ descriptorType: z.literal('enuminteger'), values: z.array(z.number()) }),
  ]),
);

const artifact = resource.extend({
  displayName: text,
  artifactType: text,
  status: oneOf('IN_PROGRESS AVAILABLE UNAVAILABLE'),
});

const revision = resource.extend({
  listingId: text,
  displayName: text,
  status: oneOf(
    'NEW PENDING_REVIEW REVIEW_IN_PROGRESS REJECTED APPROVED PUBLISH_IN_PROGRESS PUBLISH_FAILED PUBLISHED PUBLISH_AS_PRIVATE_IN_PROGRESS PUBLISH_AS_PRIVATE_FAILED PUBLISHED_AS_PRIVATE UNPUBLISH_IN_PROGRESS UNPUBLISHED',
  ),
});

const workRequest = z.object({
  id: text,
  status: oneOf('ACCEPTED IN_PROGRESS WAITING NEEDS_ATTENTION FAILED SUCCEEDED CANCELING CANCELED'),
});

/** By service and operation. */
export const REPLY_SHAPES: Record<string, z.ZodType> = {
  'storage listObjects': z.object({ objects: z.array(z.object({ name: text })) }),
  'storage listMultipartUploads': z.array(z.object({ object: text, uploadId: text, timeCreated: time })),
  'compute listImages': z.array(image),
  'compute getImage': image,
  'compute listImageShapeCompatibilityEntries': z.array(
    z.object({ shape: text, ocpuConstraints: ocpus, memoryConstraints: memory }),
  ),
  'compute listComputeGlobalImageCapabilitySchemas': z.array(
    z.object({ id: text, timeCreated: time, currentVersionName: text.nullish() }),
  ),
  'compute getComputeGlobalImageCapabilitySchemaVersion': z.object({ schemaData }),
  'compute listComputeImageCapabilitySchemas': z.array(z.object({ id: text, schemaData: schemaData.nullish() })),
  'work listWorkRequests': z.array(workRequest),
  'publisher listSupportedShapes': items(
    z.object({ shape: text, isFlexible: z.boolean(), ocpuOptions: ocpus, memoryOptions: memory }),
  ),
  'publisher listArtifacts': items(artifact),
  'publisher getArtifact': artifact.extend({
    machineImage: z.object({
      sourceImageId: text,
      validationStatus: oneOf('VALIDATION_IN_PROGRESS VALIDATION_FAILED VALIDATION_COMPLETED').nullish(),
    }),
  }),
  'publisher listTerms': items(resource.extend({ name: text })),
  'publisher listTermVersions': items(
    resource.extend({ displayName: text, status: oneOf('AVAILABLE NOT_AVAILABLE DELETED') }),
  ),
  'publisher listListings': items(resource.extend({ name: text })),
  'publisher listListingRevisions': items(revision),
  'publisher getListingRevision': revision.extend({
    listingType: z.literal('OCI_APPLICATION'),
    versionDetails: z.object({ number: text, description: text.nullish() }).nullish(),
  }),
  'publisher listListingRevisionPackages': items(resource),
  'publisher getListingRevisionPackage': resource.extend({
    packageVersion: text,
    artifactId: text,
    termId: text,
    isDefault: z.boolean(),
  }),
  'publisher listListingRevisionNotes': items(z.object({ noteSource: text, noteDetails: text, timeCreated: time })),
  'publisher listWorkRequests': items(workRequest),
  'publisher getWorkRequest': workRequest.extend({ resources: z.array(z.object({ identifier: text })) }),
};

/** How a reply departs from what is expected. It names fields and types, and no value of the user's. */
export function departuresOf(call: string, body: unknown): string[] {
  const issues = REPLY_SHAPES[call]?.safeParse(body).error?.issues ?? [];
  const described = issues.map(({ path, message }) => {
    const field = path.map((step) => (typeof step === 'number' ? '*' : String(step))).join('.');
    return `\`${call}\`, field \`${field || '(the reply)'}\`: ${message.replace(/^Invalid \w+: /, '')}`;
  });
  return [...new Set(described)];
}

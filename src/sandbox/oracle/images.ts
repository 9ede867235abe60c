import { z } from 'zod';
import { Refusal } from '../exchange.ts';
import {
  type Answer,
  byId,
  checkEtag,
  incorrectState,
  invalid,
  type OracleCall,
  parseBody,
  type Route,
  recordReply,
  tagFields,
  withNulls,
} from './call.ts';
import { addSchema } from './capabilities.ts';
import { defaultImageShapes } from './catalogue.ts';
import { importProblem } from './disk.ts';
import { pageReply, SORTED, select } from './paging.ts';
import type { Image } from './records.ts';
import { startWork } from './work-requests.ts';

const text = z.string().min(1).max(255).optional();
const system = { operatingSystem: text, operatingSystemVersion: text };

const creation = z.strictObject({
  ...tagFields,
  compartmentId: z.string(),
  displayName: text,
  launchMode: z.enum(['NATIVE', 'EMULATED', 'PARAVIRTUALIZED', 'ACCELERATEDPV', 'CUSTOM']).optional(),
  imageSourceDetails: z.strictObject({
    ...system,
    sourceType: z.literal('objectStorageTuple'),
    namespaceName: z.string(),
    bucketName: z.string(),
    objectName: z.string(),
    sourceImageType: z.enum(['QCOW2', 'VMDK']).optional(),
  }),
});

const update = z.strictObject({ ...tagFields, ...system, displayName: text });

const FILTERS = ['displayName', 'lifecycleState', 'operatingSystem', 'operatingSystemVersion'] as const;

function view({ shapes: _shapes, importedFrom: _importedFrom, ...image }: Image): object {
  return withNulls(image, 'baseImageId', 'agentFeatures', 'launchOptions', 'listingType', 'sizeInMBs');
}

function createImage(call: OracleCall): Answer {
  const { tenancy } = call;
  const { imageSourceDetails: source, ...details } = parseBody(call, creation);
  const object = tenancy.objects.get(source.objectName);
  if (!object || source.namespaceName !== tenancy.namespace || source.bucketName !== tenancy.bucket) {
    throw invalid(`The object ${source.objectName} does not exist or cannot be read.`);
  }
  const { imageQuota } = tenancy.behaviour;
  if (tenancy.images.filter((it) => it.lifecycleState !== 'DELETED').length >= imageQuota) {
    throw new Refusal(400, 'LimitExceeded', `The service limit custom-image-count (${imageQuota}) is reached.`);
  }
  const image: Image = {
    id: tenancy.newId('image'),
    displayName: 'Imported image',
    launchMode: 'PARAVIRTUALIZED',
    freeformTags: {},
    ...details,
    createImageAllowed: true,
    lifecycleState: 'IMPORTING',
    operatingSystem: source.operatingSystem ?? 'Custom',
    operatingSystemVersion: source.operatingSystemVersion ?? 'Custom',
    timeCreated: tenancy.newTime(),
    shapes: [],
    importedFrom: object,
  };
  tenancy.images.push(image);
  tenancy.delayListing(image);

  const problem = (): string | undefined => {
    if (image.lifecycleState === 'DELETED') return 'The image was deleted during the import.';
    if (tenancy.objects.get(object.name) !== object) return 'The object was deleted or replaced during the import.';
    return tenancy.behaviour.failImport ?? importProblem(object, source.sourceImageType, tenancy.behaviour);
  };
  // Written first, because work that takes no time would already have changed the state.
  const reply = recordReply(image, view(image));
  const workRequestId = startWork(tenancy, {
    service: 'compute',
    operationType: 'CreateImage',
    resources: [{ entityType: 'image', actionType: 'CREATED', identifier: image.id }],
    held: () => tenancy.behaviour.hangImport,
    finish() {
      const error = problem();
      image.lifecycleState = error === undefined ? 'AVAILABLE' : 'DELETED';
      if (error !== undefined) return { error };
      image.shapes = defaultImageShapes();
      image.sizeInMBs = Math.ceil(object.size / 1024 ** 2);
      if (tenancy.behaviour.newImageHasSchema) {
        const firmware = { values: ['BIOS'], defaultValue: 'BIOS' };
        addSchema(tenancy, image.id, {
          schemaData: { 'Compute.Firmware': { descriptorType: 'enumstring', source: 'IMAGE', ...firmware } },
        });
      }
      return 'succeeded';
    },
  });
  return {
    ...reply,
    headers: { ...reply.headers, 'opc-work-request-id': workRequestId },
    deleted: () => image.lifecycleState === 'DELETED' || !tenancy.images.includes(image),
  };
}

function imageToChange(call: OracleCall): Image {
  const image = byId(call.tenancy.images, call.params.id);
  checkEtag(call, image);
  if (image.lifecycleState === 'DELETED') throw incorrectState('The image is DELETED.');
  return image;
}

export const imageRoutes: Route[] = [
  { operation: 'createImage', request: 'POST /images', retryToken: true, handle: createImage },
  {
    operation: 'getImage',
    request: 'GET /images/{id}',
    handle({ tenancy, params }) {
      const image = byId(tenancy.images, params.id);
      return recordReply(image, view(image));
    },
  },
  {
    operation: 'listImages',
    request: 'GET /images',
    required: ['compartmentId'],
    optional: [...FILTERS, ...SORTED],
    handle: (call) => pageReply(call, select(call, call.tenancy.images, 'compartmentId', ...FILTERS), view),
  },
  {
    operation: 'updateImage',
    request: 'PUT /images/{id}',
    retryToken: true,
    handle(call) {
      const image = Object.assign(imageToChange(call), parseBody(call, update));
      return recordReply(image, view(image));
    },
  },
  {
    operation: 'deleteImage',
    request: 'DELETE /images/{id}',
    handle(call) {
      imageToChange(call).lifecycleState = 'DELETED';
      return { status: 204 };
    },
  },
];

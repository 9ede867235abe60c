import { z } from 'zod';
import type { Reply } from '../exchange.ts';
import {
  byId,
  checkEtag,
  conflict,
  invalid,
  notFound,
  type OracleCall,
  only,
  parseBody,
  type Route,
  recordReply,
  tagFields,
} from './call.ts';
import { pageReply, SORTED, select } from './paging.ts';
import type { GlobalSchema, Schema, SchemaData } from './records.ts';
import { availableImage } from './shapes.ts';
import type { Tenancy } from './tenancy.ts';

const GLOBAL = '/computeGlobalImageCapabilitySchemas';
const OWN = '/computeImageCapabilitySchemas';

const source = z.enum(['IMAGE', 'GLOBAL']);
const descriptor = z.discriminatedUnion('descriptorType', [
  z.strictObject({ descriptorType: z.literal('boolean'), source, defaultValue: z.boolean().optional() }),
  z.strictObject({
    descriptorType: z.literal('enumstring'),
    source,
    values: z.array(z.string()).min(1),
    defaultValue: z.string().optional(),
  }),
  z.strictObject({
    descriptorType: z.literal('enuminteger'),
    source,
    values: z.array(z.int()).min(1),
    defaultValue: z.int().optional(),
  }),
]);
const schemaData = z.record(z.string(), descriptor);
const update = z.strictObject({
  ...tagFields,
  displayName: z.string().min(1).max(255).optional(),
  schemaData: schemaData.optional(),
});
const creation = update.extend({
  compartmentId: z.string(),
  imageId: z.string(),
  computeGlobalImageCapabilitySchemaVersionName: z.string(),
  schemaData,
});

interface Version {
  name: string;
  displayName: string;
  computeGlobalImageCapabilitySchemaId: string;
  timeCreated: Date;
  schemaData: SchemaData;
}

/** An older version without the newer capabilities exists too, to catch a client that takes any version. */
function versionsOf({ id, currentVersionName, timeCreated, schemaData: current }: GlobalSchema): Version[] {
  const version = (name: string, time: Date, data: SchemaData): Version => ({
    name,
    displayName: name,
    computeGlobalImageCapabilitySchemaId: id,
    timeCreated: time,
    schemaData: data,
  });
  const older = Object.fromEntries(Object.entries(current).filter(([key]) => !/IPv6Only|Multipath/.test(key)));
  return [
    version('f0a94c7e-1b26-4e85-b3d2-6c5a8e0d4f72', new Date('2021-01-01T00:00:00Z'), older),
    version(currentVersionName, timeCreated, current),
  ];
}

function checkSubset(tenancy: Tenancy, versionName: string, data: SchemaData): void {
  const version = versionsOf(tenancy.globalSchema).find((it) => it.name === versionName);
  if (!version) throw invalid(`The global schema has no version ${versionName}.`);
  for (const [key, { descriptorType, values, defaultValue }] of Object.entries(data)) {
    const allowed = version.schemaData[key];
    if (!allowed) throw invalid(`The global schema has no capability ${key}.`);
    if (allowed.descriptorType !== descriptorType) throw invalid(`${key} is of type ${allowed.descriptorType}.`);
    const extra = values?.filter((value) => !allowed.values?.includes(value)) ?? [];
    if (extra.length > 0) throw invalid(`The global schema does not allow ${extra.join(', ')} for ${key}.`);
    if (values && defaultValue !== undefined && !values.some((value) => value === defaultValue)) {
      throw invalid(`The default of ${key} is not one of its values.`);
    }
  }
}

export function addSchema(tenancy: Tenancy, imageId: string, fields: Partial<Schema>): Schema {
  const schema: Schema = {
    id: tenancy.newId('computeimgcapschema'),
    compartmentId: tenancy.compartmentId,
    imageId,
    computeGlobalImageCapabilitySchemaId: tenancy.globalSchema.id,
    computeGlobalImageCapabilitySchemaVersionName: tenancy.globalSchema.currentVersionName,
    displayName: 'Image capabilities',
    lifecycleState: 'ACTIVE',
    freeformTags: {},
    schemaData: {},
    timeCreated: tenancy.newTime(),
    ...fields,
  };
  tenancy.schemas.push(schema);
  tenancy.delayListing(schema);
  return schema;
}

function updateSchema(call: OracleCall): Reply {
  const { tenancy } = call;
  const schema = byId(tenancy.schemas, call.params.id);
  checkEtag(call, schema);
  const { schemaData: data = schema.schemaData, ...details } = parseBody(call, update);
  checkSubset(tenancy, schema.computeGlobalImageCapabilitySchemaVersionName, data);
  const kept = tenancy.behaviour.schemaUpdate === 'merge' ? schema.schemaData : {};
  return recordReply(Object.assign(schema, details, { schemaData: { ...kept, ...data } }));
}

export const capabilityRoutes: Route[] = [
  {
    operation: 'listComputeGlobalImageCapabilitySchemas',
    request: `GET ${GLOBAL}`,
    optional: ['compartmentId', 'displayName', ...SORTED],
    handle: (call) =>
      pageReply(call, select(call, [call.tenancy.globalSchema], 'displayName'), (schema) =>
        only(schema, 'id', 'compartmentId', 'currentVersionName', 'displayName', 'timeCreated'),
      ),
  },
  {
    operation: 'listComputeGlobalImageCapabilitySchemaVersions',
    request: `GET ${GLOBAL}/{id}/versions`,
    optional: ['displayName', ...SORTED],
    handle(call) {
      const versions = versionsOf(byId([call.tenancy.globalSchema], call.params.id));
      return pageReply(call, select(call, versions, 'displayName'), ({ schemaData: _data, ...summary }) => summary);
    },
  },
  {
    operation: 'getComputeGlobalImageCapabilitySchemaVersion',
    request: `GET ${GLOBAL}/{id}/versions/{name}`,
    handle({ tenancy, params }) {
      const version = versionsOf(byId([tenancy.globalSchema], params.id)).find((it) => it.name === params.name);
      if (!version) throw notFound();
      return recordReply(version);
    },
  },
  {
    operation: 'createComputeImageCapabilitySchema',
    request: `POST ${OWN}`,
    retryToken: true,
    handle(call) {
      const { tenancy } = call;
      const details = parseBody(call, creation);
      const image = availableImage(tenancy, details.imageId);
      checkSubset(tenancy, details.computeGlobalImageCapabilitySchemaVersionName, details.schemaData);
      if (tenancy.schemas.some((it) => it.imageId === image.id)) throw conflict('The image already has a schema.');
      const schema = addSchema(tenancy, image.id, details);
      return { ...recordReply(schema), deleted: () => !tenancy.schemas.includes(schema) };
    },
  },
  {
    operation: 'listComputeImageCapabilitySchemas',
    request: `GET ${OWN}`,
    optional: ['compartmentId', 'imageId', 'displayName', ...SORTED],
    handle(call) {
      if (!call.query.compartmentId && !call.query.imageId) throw invalid('Give compartmentId or imageId.');
      return pageReply(call, select(call, call.tenancy.schemas, 'imageId', 'displayName'), (schema) => ({
        ...only(schema, 'id', 'compartmentId', 'imageId', 'displayName', 'timeCreated', 'freeformTags'),
        ...only(schema, 'computeGlobalImageCapabilitySchemaVersionName', 'schemaData'),
      }));
    },
  },
  {
    operation: 'getComputeImageCapabilitySchema',
    request: `GET ${OWN}/{id}`,
    optional: ['isMergeEnabled'],
    handle({ tenancy, params, query }) {
      const schema = byId(tenancy.schemas, params.id);
      const inherited = query.isMergeEnabled === 'true' ? tenancy.globalSchema.schemaData : {};
      return recordReply(schema, { ...schema, schemaData: { ...inherited, ...schema.schemaData } });
    },
  },
  { operation: 'updateComputeImageCapabilitySchema', request: `PUT ${OWN}/{id}`, handle: updateSchema },
];

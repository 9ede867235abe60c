import type { ImageCapabilitySchemaDescriptor } from 'oci-core/lib/model/index.js';
import { refuse, together, UserError, unless } from '../io/errors.ts';
import { parseBoolean } from '../io/text.ts';
import { count, nameList } from '../io/units.ts';
import type { Capabilities } from '../profile/oracle.ts';
import { allPages, newestFirst, type Oracle } from './client.ts';
import { createOnce } from './create-once.ts';
import { need, type Release, type StepResult } from './release.ts';

type Value = string | number | boolean;
type Descriptor = ImageCapabilitySchemaDescriptor & { defaultValue?: Value; values?: Value[] };
export type SchemaData = Record<string, Descriptor>;

interface GlobalSchema {
  versionName: string;
  data: SchemaData;
}

/** The region's current version, which bounds what an image may claim. */
export function globalSchema(oracle: Oracle): Promise<GlobalSchema> {
  return oracle.remember('global schema', async () => {
    const schemas = await allPages(
      (page) => oracle.compute('listComputeGlobalImageCapabilitySchemas', { page }),
      (reply) => reply.items,
    );
    const schema = newestFirst(schemas).find(({ currentVersionName }) => currentVersionName);
    if (!schema?.currentVersionName) {
      throw new UserError(
        'Oracle lists no global capability schema. Let this user `read compute-global-image-capability-schema` in the tenancy.',
      );
    }
    const reply = await oracle.compute('getComputeGlobalImageCapabilitySchemaVersion', {
      computeGlobalImageCapabilitySchemaId: schema.id,
      computeGlobalImageCapabilitySchemaVersionName: schema.currentVersionName,
    });
    return { versionName: schema.currentVersionName, data: reply.computeGlobalImageCapabilitySchemaVersion.schemaData };
  });
}

/** The profile's capabilities in Oracle's form. Allowed values that the region lacks are dropped; a default is not. */
export function describeCapabilities(wanted: Capabilities, global: SchemaData): SchemaData {
  const problems: string[] = [];
  const data: SchemaData = {};
  for (const [key, setting] of Object.entries(wanted)) {
    const known = Object.hasOwn(global, key) ? global[key] : undefined;
    const asked = String(typeof setting === 'object' ? setting.default : setting);
    const values = known?.values?.filter(
      (value) => typeof setting !== 'object' || setting.values.includes(String(value)),
    );
    const defaultValue =
      known?.descriptorType === 'boolean' ? parseBoolean(asked) : values?.find((value) => String(value) === asked);
    if (!known) {
      problems.push(
        `This region has no capability \`${key}\`. Correct the key, or set it to \`null\` under \`capabilities\` in a profile.`,
      );
    } else if (defaultValue === undefined) {
      const offered = nameList((known.values ?? [true, false]).map(String));
      problems.push(
        `This region does not offer \`${asked}\` for the capability \`${key}\`. Choose one of ${offered} in a profile.`,
      );
    } else {
      const source = 'IMAGE' as Descriptor['source'];
      data[key] = { descriptorType: known.descriptorType, source, defaultValue, ...(values && { values }) };
    }
  }
  refuse(problems);
  return data;
}

/** The keys of `wanted` that `current` does not have in the same way. */
export function differingCapabilities(wanted: SchemaData, current: SchemaData): string[] {
  const essence = (descriptor: Descriptor | undefined): string =>
    JSON.stringify([descriptor?.defaultValue, descriptor?.values?.toSorted() ?? null]);
  return Object.keys(wanted).filter((key) => essence(wanted[key]) !== essence(current[key]));
}

export async function imageSchema(
  oracle: Oracle,
  imageId: string,
): Promise<{ id: string; data: SchemaData } | undefined> {
  const [schema] = await allPages(
    (page) => oracle.compute('listComputeImageCapabilitySchemas', { imageId, page }),
    (reply) => reply.items,
  );
  if (!schema) return undefined;
  const read = (): Promise<SchemaData> =>
    oracle
      .compute('getComputeImageCapabilitySchema', { computeImageCapabilitySchemaId: schema.id })
      .then((reply) => reply.computeImageCapabilitySchema.schemaData);
  return { id: schema.id, data: schema.schemaData ?? (await read()) };
}

export async function setCapabilities(oracle: Oracle, release: Release): Promise<StepResult> {
  const capabilities = release.capabilities ?? {};
  const all = count(Object.keys(capabilities).length, 'capability');
  if (Object.keys(capabilities).length === 0) return { outcome: 'skipped', note: 'The profile sets none' };
  if (release.dryRun && !release.imageId) return { outcome: 'planned', note: `Set ${all}` };

  const imageId = need(release, 'imageId', 'image-id');
  const [global, existing] = await together([globalSchema(oracle), imageSchema(oracle, imageId)]);
  const wanted = describeCapabilities(capabilities, global.data);
  const differing = differingCapabilities(wanted, existing?.data ?? {});
  if (differing.length === 0) return { outcome: 'reused', note: all };
  const note = existing ? `${count(differing.length, 'change')} in ${all}` : all;
  if (release.dryRun) return { outcome: 'planned', note: `Set ${note}` };

  if (existing) {
    // It is not known whether an update merges or replaces, so what else the image sets is sent along.
    const own = Object.entries(existing.data).filter(([, { source }]) => source === 'IMAGE');
    await oracle.compute('updateComputeImageCapabilitySchema', {
      computeImageCapabilitySchemaId: existing.id,
      updateComputeImageCapabilitySchemaDetails: { schemaData: { ...Object.fromEntries(own), ...wanted } },
    });
    return { outcome: 'updated', note };
  }
  const createComputeImageCapabilitySchemaDetails = {
    compartmentId: oracle.settings.compartmentId,
    imageId,
    computeGlobalImageCapabilitySchemaVersionName: global.versionName,
    schemaData: wanted,
  };
  await createOnce(
    [createComputeImageCapabilitySchemaDetails],
    (opcRetryToken) =>
      oracle.compute('createComputeImageCapabilitySchema', {
        createComputeImageCapabilitySchemaDetails,
        opcRetryToken,
      }),
    ({ computeImageCapabilitySchema: { id } }) =>
      unless([404], oracle.compute('getComputeImageCapabilitySchema', { computeImageCapabilitySchemaId: id })).then(
        (found) => !found,
      ),
  );
  return { outcome: 'created', note };
}

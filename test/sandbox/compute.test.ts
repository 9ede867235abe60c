import { describe, expect, it, vi } from 'vitest';
import type { SandboxOptions } from '../../src/sandbox/index.ts';
import { openOracle, oracleClients, outcome } from './clients.ts';

function qcow2(change: (header: Buffer) => unknown = () => {}) {
  const header = Buffer.alloc(512);
  header.write('QFI\xfb\0\0\0\x03', 'latin1');
  change(header);
  return header;
}

async function openWithObject(content: Buffer | string = qcow2(), options: SandboxOptions = {}) {
  const context = await openOracle(options);
  const { oracle, compute, compartmentId, bucket } = context;
  oracle.putObject('disk', content);
  const imageSourceDetails = { ...bucket, sourceType: 'objectStorageTuple', objectName: 'disk' };
  const create = (details: object = {}, opcRetryToken?: string) =>
    compute.createImage({ opcRetryToken, createImageDetails: { compartmentId, imageSourceDetails, ...details } });
  return { ...context, create };
}

describe('imports', () => {
  it('stay IMPORTING while held, then become AVAILABLE', async () => {
    const { oracle, compute, workRequests, compartmentId, create } = await openWithObject(qcow2(), { workMs: 5 });
    oracle.behaviour.hangImport = true;
    const { image, opcWorkRequestId } = await create();
    const state = async () => (await compute.getImage({ imageId: image.id })).image.lifecycleState;
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(await state()).toBe('IMPORTING');
    oracle.behaviour.hangImport = false;
    await vi.waitFor(async () => expect(await state()).toBe('AVAILABLE'));
    const { items } = await workRequests.listWorkRequests({ compartmentId, resourceId: image.id });
    expect(items).toMatchObject([{ id: opcWorkRequestId, status: 'SUCCEEDED' }]);
  });

  it.each([
    ['not a QCOW2', '<html>'.repeat(50)],
    ['backing file', qcow2((header) => header.writeBigUInt64BE(200n, 8))],
    ['encrypted', qcow2((header) => header.writeUInt32BE(1, 32))],
    ['over 400 GB', qcow2((header) => header.writeBigUInt64BE(1n << 40n, 24))],
  ])('end DELETED with the reason: %s', async (reason, content) => {
    const { oracle, workRequests, create } = await openWithObject(content);
    const { image, opcWorkRequestId } = await create();
    expect([image.lifecycleState, oracle.images[0].lifecycleState]).toEqual(['IMPORTING', 'DELETED']);
    const { items } = await workRequests.listWorkRequestErrors({ workRequestId: opcWorkRequestId });
    expect(items[0].message).toMatch(reason);
  });

  it('are refused for unknown fields, bad tags, another compartment, a full quota and a missing object', async () => {
    const { oracle, create } = await openWithObject();
    expect(await outcome(create({ name: 'a' }))).toMatch(/400 .*"name"/);
    expect(await outcome(create({ launchMode: 'FAST' }))).toMatch(/400 .*launchMode/);
    expect(await outcome(create({ freeformTags: { 'a.b': 'c' } }))).toMatch('without dots');
    expect(await outcome(create({ compartmentId: 'other' }))).toMatch('404');
    oracle.behaviour.imageQuota = 0;
    expect(await outcome(create())).toMatch('400 LimitExceeded');
    oracle.objects.clear();
    expect(await outcome(create())).toMatch(/400 InvalidParameter .*does not exist/);
  });

  it('replay a retry token until the image is deleted', async () => {
    const { oracle, compute, create } = await openWithObject();
    const [first, second] = await Promise.all([create({}, 'token'), create({}, 'token')]);
    expect(second.image).toEqual(first.image);
    expect(oracle.images).toHaveLength(1);
    expect(await outcome(create({ displayName: 'other' }, 'token'))).toMatch('409 InvalidatedRetryToken');
    expect(await outcome(create({}, 'a'.repeat(65)))).toMatch('400');
    await compute.deleteImage({ imageId: first.image.id });
    expect(await outcome(create({}, 'token'))).toMatch('409 InvalidatedRetryToken');
  });

  it('are listed newest first, in pages, and late if so set', async () => {
    const { oracle, compute, compartmentId, create } = await openWithObject(qcow2(), { pageSize: 2 });
    const ids = ['a', 'a', 'b', 'a'].map((displayName) => oracle.addImage({ displayName }).id);
    oracle.behaviour.listDelayMs = 3_600_000;
    await create({ displayName: 'a' });
    const pages = [];
    for await (const { items } of compute.listImagesResponseIterator({ compartmentId, displayName: 'a' })) {
      pages.push(items.map(({ id }) => id));
    }
    expect(pages).toEqual([[ids[3], ids[1]], [ids[0]]]);
  });
});

describe('capability schemas', () => {
  const secureBoot = { 'Compute.SecureBoot': { descriptorType: 'boolean', source: 'IMAGE', defaultValue: true } };

  it('must be a subset of the global version, and the only one of their image', async () => {
    const { oracle, compute, compartmentId } = await openOracle();
    const [global] = (await compute.listComputeGlobalImageCapabilitySchemas({})).items;
    const version = { computeGlobalImageCapabilitySchemaVersionName: global.currentVersionName };
    const { computeGlobalImageCapabilitySchemaVersion } = await compute.getComputeGlobalImageCapabilitySchemaVersion({
      ...version,
      computeGlobalImageCapabilitySchemaId: global.id,
    });
    expect(computeGlobalImageCapabilitySchemaVersion.schemaData['Network.IPv6Only']).toBeDefined();
    const base = { ...version, compartmentId, imageId: oracle.addImage().id };
    const create = (schemaData: object) =>
      outcome(
        compute.createComputeImageCapabilitySchema({
          createComputeImageCapabilitySchemaDetails: { ...base, schemaData },
        }),
      );
    const firmware = { descriptorType: 'enumstring', source: 'IMAGE', values: ['UEFI_32'] };
    expect(await create({ 'Compute.Firmware': firmware })).toMatch('does not allow UEFI_32');
    expect(await create(secureBoot)).toBe('ok');
    expect(await create(secureBoot)).toMatch('409');
  });

  it.each([
    ['merge', ['Compute.Firmware', 'Compute.SecureBoot']],
    ['replace', ['Compute.SecureBoot']],
  ] as const)('%s the schema that an import came with', async (schemaUpdate, keys) => {
    const { oracle, compute, create } = await openWithObject();
    Object.assign(oracle.behaviour, { newImageHasSchema: true, schemaUpdate });
    const { items } = await compute.listComputeImageCapabilitySchemas({ imageId: (await create()).image.id });
    await compute.updateComputeImageCapabilitySchema({
      computeImageCapabilitySchemaId: items[0].id,
      updateComputeImageCapabilitySchemaDetails: { schemaData: secureBoot },
    });
    expect(Object.keys(oracle.schemas[0].schemaData)).toEqual(keys);
  });
});

describe('shapes', () => {
  async function openWithImage() {
    const { sandbox, oracle, compute } = await openOracle();
    const image = oracle.addImage();
    const add = (shapeName: string, max?: number, client = compute) =>
      client.addImageShapeCompatibilityEntry({
        imageId: image.id,
        shapeName,
        addImageShapeCompatibilityEntryDetails: max ? { ocpuConstraints: { min: 1, max } } : {},
      });
    const ocpus = (name: string) => image.shapes.find(({ shape }) => shape === name)?.ocpuConstraints?.max;
    return { sandbox, compute, image, add, ocpus };
  }

  it('keep their old constraints until they are removed', async () => {
    const { compute, image, add, ocpus } = await openWithImage();
    const shapeName = 'VM.Standard.E4.Flex';
    await add(shapeName, 8);
    expect(ocpus(shapeName)).toBeUndefined();
    await compute.removeImageShapeCompatibilityEntry({ imageId: image.id, shapeName });
    expect(await outcome(add(shapeName, 999))).toMatch('outside its limits');
    await add(shapeName, 8);
    expect(ocpus(shapeName)).toBe(8);
    expect((await compute.listImageShapeCompatibilityEntries({ imageId: image.id })).items).toHaveLength(25);
  });

  it('bring an alias along, and the Ampere alias overwrites A1.Flex', async () => {
    const { image, add, ocpus } = await openWithImage();
    await add('VM.Standard.A1.Flex', 80);
    expect(image.shapes.at(-1)?.shape).toBe('VM.Standard.Ampere.Generic');
    await add('VM.Standard.Ampere.Generic');
    expect(ocpus('VM.Standard.A1.Flex')).toBeUndefined();
  });

  it('need a body even when they are fixed', async () => {
    const { sandbox, add } = await openWithImage();
    const stock = oracleClients(sandbox, { dropEmptyBody: true }).compute;
    expect(await outcome(add('BM.GPU.GB200.4', undefined, stock))).toMatch('400 MissingParameter');
    expect(await outcome(add('BM.GPU.GB200.4'))).toBe('ok');
  });
});

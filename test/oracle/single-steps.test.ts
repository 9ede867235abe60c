import { describe, expect, it } from 'vitest';
import {
  disk,
  IMAGE,
  IMAGE_NAME,
  LISTING,
  sandboxForTest,
  serveFile,
  VERSION,
  writeFile,
} from '../support/fixtures.ts';
import { perform } from '../support/in-process.ts';
import { fresh, LOCAL_OBJECT } from '../support/oracle.ts';

async function withImage(fields = {}) {
  const sandbox = await sandboxForTest();
  const image = sandbox.oracle.addImage(fields);
  const run = (name, inputs = {}) => perform(name, { 'image-id': image.id, ...inputs }, sandbox.env);
  const shapes = () =>
    image.shapes
      .map(({ shape }) => shape)
      .filter((shape) => !shape.includes('.Generic'))
      .sort();
  return { sandbox, image, run, shapes };
}

const profileWith = (line) => writeFile('p.yml', `extends: almalinux\noracle:\n  ${line}\n`);

describe('oci-capabilities', () => {
  it('sets all twelve', async () => {
    const { sandbox, run } = await withImage();
    await run('oci-capabilities');
    const { schemaData } = sandbox.oracle.schemas[0];
    expect(
      Object.fromEntries(Object.entries(schemaData).map(([key, { defaultValue }]) => [key, defaultValue])),
    ).toEqual({
      'Compute.Firmware': 'UEFI_64',
      'Compute.SecureBoot': true,
      'Compute.LaunchMode': 'PARAVIRTUALIZED',
      'Network.AttachmentType': 'PARAVIRTUALIZED',
      'Network.IPv6Only': true,
      'Storage.BootVolumeType': 'PARAVIRTUALIZED',
      'Storage.LocalDataVolumeType': 'PARAVIRTUALIZED',
      'Storage.RemoteDataVolumeType': 'PARAVIRTUALIZED',
      'Storage.ConsistentVolumeNaming': true,
      'Storage.ParaVirtualization.EncryptionInTransit': true,
      'Storage.ParaVirtualization.AttachmentVersion': 2,
      'Storage.Iscsi.MultipathDeviceSupported': true,
    });
    expect(schemaData['Storage.BootVolumeType'].values.toSorted()).toEqual(['IDE', 'ISCSI', 'PARAVIRTUALIZED', 'SCSI']);
  });

  it('drops an allowed value that the region lacks, but refuses a default that it lacks', async () => {
    const { sandbox, run } = await withImage();
    const firmware = sandbox.oracle.globalSchema.schemaData['Compute.Firmware'];
    firmware.values = ['BIOS'];
    expect((await run('oci-capabilities')).error).toContain(
      'does not offer `UEFI_64` for the capability `Compute.Firmware`',
    );
    firmware.values = ['UEFI_64'];
    await run('oci-capabilities');
    expect(sandbox.oracle.schemas[0].schemaData['Compute.Firmware'].values).toEqual(['UEFI_64']);
  });

  it('updates an existing schema and keeps what the profile does not name', async () => {
    const { sandbox, run } = await withImage();
    await run('oci-capabilities');
    const profile = profileWith('capabilities: { Compute.SecureBoot: false, Network.IPv6Only: null }');
    expect((await run('oci-capabilities', { profile })).outputs.changed).toBe(true);
    expect(sandbox.oracle.schemas).toMatchObject([
      { schemaData: { 'Compute.SecureBoot': { defaultValue: false }, 'Network.IPv6Only': { defaultValue: true } } },
    ]);
  });

  it('does not hide an error', async () => {
    const { sandbox, run } = await withImage();
    sandbox.deny('createComputeImageCapabilitySchema');
    expect((await run('oci-capabilities')).error).toContain('`manage compute-image-capability-schema`');
  });
});

describe('oci-shapes', () => {
  it('gives an x86 image every supported x86 shape, with the limits of the flexible ones', async () => {
    const { sandbox, image, run, shapes } = await withImage();
    await run('oci-shapes', { architecture: 'amd64' });
    expect(shapes()).toEqual(expect.arrayContaining(['VM.Standard.E5.Flex', 'VM.Standard.E6.Flex', 'VM.GPU.A10.1']));
    expect(shapes().filter((shape) => /\.A[124]\.|GB200/.test(shape))).toEqual([]);
    for (const entry of image.shapes.filter(({ shape }) => !shape.includes('.Generic'))) {
      const { isFlexible, ocpuOptions, memoryOptions } = sandbox.oracle.supportedShapes.find(
        ({ shape }) => shape === entry.shape,
      );
      if (!isFlexible) continue;
      expect(entry.ocpuConstraints).toEqual({ min: ocpuOptions.min, max: ocpuOptions.max });
      expect(entry.memoryConstraints).toEqual({ minInGBs: memoryOptions.minInGBs, maxInGBs: memoryOptions.maxInGBs });
    }
  });

  it('gives an Arm image only Arm shapes, GB200 among them, and never adds an alias', async () => {
    const { sandbox, image, run, shapes } = await withImage();
    await run('oci-shapes', { architecture: 'aarch64' });
    expect(shapes()).toEqual([
      'BM.GPU.GB200.4',
      'BM.Standard.A1.160',
      'BM.Standard.A4.48',
      'VM.Standard.A1.Flex',
      'VM.Standard.A2.Flex',
      'VM.Standard.A4.Flex',
    ]);
    expect(image.shapes.filter(({ shape }) => /Generic/.test(shape) && !/Ampere/.test(shape))).toEqual([]);
    expect(sandbox.requests.filter(({ method, path }) => method === 'PUT' && path.includes('Generic'))).toEqual([]);
    expect((await run('oci-shapes', { architecture: 'aarch64' })).outputs.changed).toBe(false);
  });

  it('leaves out what the profile excludes', async () => {
    const { run, shapes } = await withImage();
    await run('oci-shapes', { architecture: 'aarch64', profile: profileWith("shapes: { exclude: ['^BM'] }") });
    expect(shapes()).toEqual(['VM.Standard.A1.Flex', 'VM.Standard.A2.Flex', 'VM.Standard.A4.Flex']);
  });

  it.each([
    ['addImageShapeCompatibilityEntry', 'could not be added'],
    ['removeImageShapeCompatibilityEntry', 'did not keep the changes'],
  ])('does not hide a refused %s', async (operation, message) => {
    const { sandbox, run } = await withImage();
    sandbox.deny(operation);
    expect((await run('oci-shapes', { architecture: 'x86_64' })).error).toContain(message);
  });

  it('says which input it lacks', async () => {
    expect((await (await withImage()).run('oci-shapes')).error).toContain('Give `architecture`');
  });
});

describe('oci-artifact', () => {
  it('makes an untouched image acceptable: no aliases, no retired shapes, limits on the flexible ones', async () => {
    const { sandbox, run } = await withImage({ displayName: 'mine' });
    const { error, warnings, outputs } = await run('oci-artifact');
    expect(error).toBe('');
    expect(warnings).toContain('The artifact goes without');
    expect(sandbox.oracle.artifacts.at(-1)).toMatchObject({ id: outputs['artifact-id'], displayName: 'mine' });
  });

  it('does not take an artifact of the same name from another image', async () => {
    const { sandbox, run } = await withImage({ displayName: 'mine' });
    const other = sandbox.oracle.addArtifact({ displayName: 'mine' });
    expect((await run('oci-artifact')).outputs['artifact-id']).not.toBe(other.id);
    expect(sandbox.takeWrites()).toEqual(['createArtifact']);
  });
});

describe('steps with plain inputs only', () => {
  it('release an image that no profile knows', async () => {
    const sandbox = await sandboxForTest();
    const step = async (name, inputs) => {
      const { error, outputs } = await perform(name, inputs, sandbox.env);
      expect(error).toBe('');
      expect((await perform(name, inputs, sandbox.env)).outputs).toMatchObject({
        ...outputs,
        release: {},
        changed: false,
      });
      return outputs;
    };
    const objectName = "dir/it's a+b.qcow2";
    await step('oci-upload', { image: writeFile('x.qcow2', disk()), 'object-name': objectName });
    const { 'image-id': imageId } = await step('oci-import', { 'object-name': objectName, 'operating-system': 'Mine' });
    const { 'artifact-id': artifactId } = await step('oci-artifact', { 'image-id': imageId });
    await step('oci-submit', { 'artifact-id': artifactId, listing: LISTING, 'package-version': '1.10' });
    expect(sandbox.oracle.images).toMatchObject([{ displayName: "it's a+b", operatingSystem: 'Mine' }]);
    expect(sandbox.draft()).toMatchObject({
      status: 'PENDING_REVIEW',
      headline: LISTING,
      versionDetails: { number: '1.10' },
    });
  });

  it('take names from the profile, and make an image that a whole run recognises', async () => {
    const { sandbox, file } = await fresh();
    expect((await perform('oci-upload', { image: file }, sandbox.env)).outputs['object-name']).toBe(LOCAL_OBJECT);
    const { outputs } = await perform('oci-import', { 'object-name': LOCAL_OBJECT }, sandbox.env);
    expect(sandbox.oracle.images).toMatchObject([
      { displayName: IMAGE_NAME, operatingSystem: 'AlmaLinux', operatingSystemVersion: '9.7' },
    ]);
    const artifact = await perform('oci-artifact', { 'image-id': outputs['image-id'] }, sandbox.env);
    expect(
      (await perform('oci-submit', { 'artifact-id': artifact.outputs['artifact-id'] }, sandbox.env)).outputs[
        'package-version'
      ],
    ).toBe(VERSION);
    sandbox.oracle.objects.clear();
    expect((await perform('publish', { image: file }, sandbox.env)).outputs['image-id']).toBe(outputs['image-id']);
  });

  it('explain a missing object', async () => {
    const { env } = await sandboxForTest();
    expect((await perform('oci-import', { 'object-name': IMAGE }, env)).error).toContain(
      'was not found in Object Storage. Run `oci-upload` first',
    );
  });
});

describe('the release that steps hand on', () => {
  it('carries a signed URL to the upload without showing it', async () => {
    const sandbox = await sandboxForTest();
    const source = await serveFile(disk());
    const { release } = (await perform('oci-resolve', { image: `${source.imageUrl}?sig=topsecret` }, sandbox.env))
      .outputs;
    expect(JSON.stringify(release)).not.toContain('topsecret');
    expect((await perform('oci-upload', { release }, sandbox.env)).outputs.changed).toBe(true);
    expect(source.requests.at(-1).url).toContain('?sig=topsecret');
  });

  it('is refused when it is damaged, comes from a dry run, or its object was replaced', async () => {
    const { sandbox, file } = await fresh();
    expect((await perform('oci-import', { release: '{"format":2}' }, sandbox.env)).error).toContain(
      'must be the `release` output',
    );
    const planned = await perform('oci-upload', { image: file, 'dry-run': true }, sandbox.env);
    expect((await perform('oci-import', { release: planned.outputs.release }, sandbox.env)).error).toContain(
      'comes from a dry run',
    );
    const uploaded = await perform('oci-upload', { image: file }, sandbox.env);
    sandbox.oracle.putObject(LOCAL_OBJECT, disk('other'));
    expect((await perform('oci-import', { release: uploaded.outputs.release }, sandbox.env)).error).toContain(
      'was replaced after this run uploaded it',
    );
  });
});

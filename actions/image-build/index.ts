import { defineAction } from '../../src/runtime/action.ts';
import { buildImage, buildInputs } from '../../src/steps/build.ts';
import { withSettings } from '../../src/steps/build-settings.ts';

export default defineAction({
  name: 'image-build',
  description: 'Build a disk, a live ISO or an initrd from a template, as a folder that `s3-publish` takes.',
  manual:
    "The distribution's own tools install the packages, and the disk is assembled without loop devices. It needs root, or `sudo` without a password. The ISO is a live system, and not an installer. See [Building images](../../docs/building.md).",
  example: { template: 'templates/edge.yml', 'output-directory': 'build' },
  environment: {
    SECURE_BOOT_DB_KEY: "Optional. The signing key in PEM, in place of the template's `secureBootDBKey` file.",
  },
  purpose: 'build the image',
  inputs: buildInputs,
  outputs: {
    image: 'The path of the uncompressed disk or ISO, or of the initrd.',
    qcow2: 'The path of the QCOW2 file, if there is an uncompressed one.',
    directory: 'The output folder.',
    baseName: 'The base name of the build.',
    manifest: 'The path of the list of packages.',
    sbom: 'The path of the SPDX document.',
    rootHash: 'The dm-verity root hash of an immutable image.',
    downloaded: 'How many packages were not in the cache.',
  },
  run: (inputs, context) => withSettings(inputs, context, (configured) => buildImage(configured, inputs)),
});

import { toJson } from '../../src/disk/documents.ts';
import { inspectImage } from '../../src/disk/inspect.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { diskImage, hashImages } from '../../src/steps/disk.ts';
import { diskSummary } from '../../src/steps/disk-summary.ts';

export default defineAction({
  name: 'image-inspect',
  description: "Describe a disk image's partitions, file systems and EFI programs, without root, mounts or a copy.",
  manual:
    'It reads only what it describes, from a URL by Range requests. Damage inside the disk is reported as a warning; a file that cannot be read fails the step. Signers are named, but this is not a trust check. See [Inspecting and comparing images](../../docs/disk-images.md).',
  example: { image: 'output/disk.qcow2' },
  purpose: 'inspect the image',
  inputs: { image: diskImage('The image'), hashImages },
  outputs: {
    report: 'The path of the JSON report.',
    sha256: 'The SHA-256 of the disk, with `hash-images`.',
    damaged: 'Whether the report lists damage.',
  },
  async run(inputs, context) {
    const report = await inspectImage(context, inputs.image, { hash: inputs.hashImages });
    return {
      outputs: {
        report: await context.saveFile('inspect.json', toJson(report, true)),
        sha256: report.sha256,
        damaged: report.damage !== undefined,
      },
      summary: diskSummary(report),
    };
  },
});

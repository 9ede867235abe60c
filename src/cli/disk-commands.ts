import { documentOf, MODES } from '../disk/compare/compare.ts';
import { toJson, toYaml } from '../disk/documents.ts';
import { inspectImage } from '../disk/inspect.ts';
import { choice, flag, optional, withDefault } from '../runtime/inputs.ts';
import { withSettings } from '../steps/build-settings.ts';
import { compareSummary, verdictOf } from '../steps/compare-summary.ts';
import { compareImages, diskImage, hashImages } from '../steps/disk.ts';
import { diskSummary } from '../steps/disk-summary.ts';
import { defineCommand, GLOBAL_INPUTS } from './command.ts';

const pretty = flag('Indent the JSON.');

const inspect = defineCommand({
  name: 'inspect',
  description: 'Describe a disk image, as text, JSON or YAML.',
  purpose: 'inspect the image',
  arguments: ['image'],
  inputs: {
    image: diskImage('The image'),
    format: withDefault('text', choice('What to print.', ['text', 'json', 'yaml'])),
    pretty,
    hashImages,
    ...GLOBAL_INPUTS,
  },
  run: (inputs, outer) =>
    withSettings(inputs, outer, async (context) => {
      const report = await inspectImage(context, inputs.image, { hash: inputs.hashImages });
      const print = { text: () => undefined, json: () => toJson(report, inputs.pretty), yaml: () => toYaml(report) };
      return { outputs: { document: print[inputs.format]() }, summary: diskSummary(report) };
    }),
});

const compare = defineCommand({
  name: 'compare',
  description: 'Compare two disk images. The exit status is 0 when they are equal, and 1 when not.',
  purpose: 'compare the images',
  arguments: ['from', 'to'],
  inputs: {
    from: diskImage('The earlier image'),
    to: diskImage('The later image'),
    format: withDefault('text', choice('What to print.', ['text', 'json'])),
    mode: optional(choice('How much to print: by default `diff` for text and `full` for JSON.', MODES)),
    pretty,
    hashImages,
    ...GLOBAL_INPUTS,
  },
  run: (inputs, outer) =>
    withSettings(inputs, outer, async (context) => {
      const comparison = await compareImages(context, inputs);
      const json = inputs.format === 'json';
      return {
        outputs: { document: json ? toJson(documentOf(comparison, inputs.mode ?? 'full'), inputs.pretty) : undefined },
        summary: compareSummary(comparison, inputs.mode ?? 'diff'),
        problems: comparison.equality === 'different' ? [`${verdictOf(comparison)}.`] : [],
      };
    }),
});

export default [inspect, compare];

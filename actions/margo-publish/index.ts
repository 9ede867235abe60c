import { refuse } from '../../src/io/errors.ts';
import { readPackage } from '../../src/margo/package.ts';
import { publishPackage } from '../../src/margo/publish.ts';
import { formatReference, parseReference } from '../../src/margo/registry/reference.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, type Input, invalid, text } from '../../src/runtime/inputs.ts';
import { code, facts } from '../../src/runtime/summary.ts';
import { changed } from '../../src/steps/common-inputs.ts';
import { fileTable } from '../../src/steps/file-table.ts';
import { packageDirectory } from '../../src/steps/margo-inputs.ts';
import { connectRegistry, REGISTRY_ENVIRONMENT, registryInputs } from '../../src/steps/registry.ts';

const annotations: Input<Record<string, string>> = {
  description: 'Annotations for the manifest, one `key=value` a line, as `version-check` gives them.',
  required: false,
  parse: (value) =>
    Object.fromEntries(
      (value.match(/\S.*/g) ?? []).map(
        (line) =>
          /^([\w./-]+)\s*=\s*(.*?)\s*$/.exec(line)?.slice(1) ??
          invalid(`must be lines of \`key=value\`, not \`${line}\`.`),
      ),
    ),
};

export default defineAction({
  name: 'margo-publish',
  description: 'Publish a Margo application package to an OCI registry, under its version.',
  manual:
    'The same files again change nothing, and other files under a published version are refused. See [Margo packages](../../docs/margo.md#the-registry).',
  example: { directory: 'app', repository: 'registry.example.com/team/app' },
  environment: REGISTRY_ENVIRONMENT,
  purpose: 'publish the package',
  inputs: {
    directory: packageDirectory,
    repository: text('The registry and the name there, without a tag.'),
    annotations,
    ...registryInputs,
    dryRun,
  },
  outputs: { reference: 'The repository with the tag.', digest: 'The digest of the manifest.', changed },
  async run(inputs, context) {
    const target = parseReference(inputs.repository);
    const own = await readPackage(inputs.directory);
    const { id, version } = own.description.metadata;
    refuse(
      target.digest || (target.tag ?? version) !== version
        ? [`The tag is always the version, \`${version}\`. Leave it out of \`repository\`.`]
        : [],
    );
    for (const warning of own.warnings) context.log.warn(warning);
    const { digest, changed, uploaded } = await publishPackage(
      await connectRegistry(context, target, inputs, !inputs.dryRun),
      own,
      inputs,
    );
    const reference = formatReference({ ...target, tag: version });
    const sent = inputs.dryRun ? 'to upload' : 'uploaded';
    return {
      outputs: { reference, digest, changed },
      summary: {
        headline: `${id} ${version} ${changed ? (inputs.dryRun ? 'would be' : 'is now') : 'was already'} published as \`${reference}\``,
        table: fileTable(
          own.files.map(({ path, layer }) => ({
            name: path,
            outcome: uploaded.includes(path) ? sent : 'reused',
            size: layer.size,
            sha256: layer.digest,
          })),
        ),
        details: [facts('Manifest', { Digest: code(digest) })],
      },
    };
  },
});

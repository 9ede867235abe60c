import { refuse, UserError, unless } from '../../src/io/errors.ts';
import { count, nameList } from '../../src/io/units.ts';
import { differingFiles, readPackage } from '../../src/margo/package.ts';
import { fetchPackage, highestTag, writePackage } from '../../src/margo/pull.ts';
import { formatReference, parseReference } from '../../src/margo/registry/reference.ts';
import { contentDigest } from '../../src/margo/registry/repository.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { flag, optional, text } from '../../src/runtime/inputs.ts';
import { code, facts } from '../../src/runtime/summary.ts';
import { fileTable } from '../../src/steps/file-table.ts';
import { connectRegistry, REGISTRY_ENVIRONMENT, registryInputs } from '../../src/steps/registry.ts';

export default defineAction({
  name: 'margo-pull',
  description: 'Download a Margo application package from an OCI registry, or only verify it.',
  manual:
    'Every size and digest is verified before anything is written, and nothing is written outside the folder. See [Margo packages](../../docs/margo.md#the-registry).',
  example: { reference: 'registry.example.com/team/app:1.2.0', directory: 'app' },
  environment: REGISTRY_ENVIRONMENT,
  purpose: 'pull the package',
  inputs: {
    reference: text('The repository with `:tag` or `@digest`. Without either, its highest version is taken.'),
    directory: optional(text('Where the files go. When empty, they are only verified.')),
    compareWith: optional(text("A package's folder. The step fails unless the registry has the same files.")),
    overwrite: flag('Replace files in `directory` that have other content, instead of refusing.'),
    ...registryInputs,
  },
  outputs: {
    digest: 'The digest of the manifest.',
    version: 'The version in the description.',
    tags: "The repository's tags, as a JSON list.",
  },
  async run(inputs, context) {
    const source = parseReference(inputs.reference);
    const local = inputs.compareWith && (await readPackage(inputs.compareWith));
    const repository = await connectRegistry(context, source, inputs, false);
    // The right to pull does not include the right to list.
    const listed = await unless(source.tag || source.digest ? [403, 405] : [], repository.tags());
    if (!listed) context.log.warn('The registry does not let this login list the tags, so `tags` is unset.');
    const tags = listed ?? [];
    const tag = source.tag ?? (source.digest ? undefined : highestTag(tags));
    const which = source.digest ?? tag;
    if (!which)
      throw new UserError(
        `\`${repository.name}\` has no released version. Name one of its tags: ${nameList(tags) || 'it has none'}.`,
      );
    const { digest, version, files } = await fetchPackage(repository, which, tags);
    const reference = formatReference({ ...source, tag });
    if (tag && tag !== version)
      context.log.warn(
        `The tag is \`${tag}\`, and the description's version is \`${version}\`. Margo wants them equal.`,
      );
    const differing = local
      ? differingFiles(
          local.files,
          files.map(({ layer }) => layer),
        )
      : [];
    refuse(
      differing.length > 0
        ? [
            `\`${reference}\` differs from \`${inputs.compareWith}\` in ${nameList(differing)}. Publish the folder under a new version.`,
          ]
        : [],
    );

    const written = inputs.directory ? await writePackage(files, inputs.directory, inputs.overwrite) : [];
    const state = (path: string): string =>
      written.includes(path) ? 'downloaded' : inputs.directory ? 'reused' : 'verified';
    return {
      outputs: { digest, version, tags: listed },
      summary: {
        headline: `${inputs.directory ? 'Pulled' : 'Verified'} \`${reference}\`: ${count(files.length, 'file')}${local ? `, the same as in \`${inputs.compareWith}\`` : ''}`,
        table: fileTable(
          files.map(({ path, content }) => ({
            name: path,
            outcome: state(path),
            size: content.length,
            sha256: contentDigest(content),
          })),
        ),
        details: [facts('Manifest', { Digest: code(digest) })],
      },
    };
  },
});

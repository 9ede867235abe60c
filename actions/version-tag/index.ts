import { commitAt, createAnnotatedTag, createRef, moveRef } from '../../src/github/refs.ts';
import { refuse } from '../../src/io/errors.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { dryRun, flag } from '../../src/runtime/inputs.ts';
import { code, type Table } from '../../src/runtime/summary.ts';
import { changed } from '../../src/steps/common-inputs.ts';
import { checkVersion, versionInputs, versionOutputs, versionResult } from '../../src/steps/version.ts';
import { releasesIn } from '../../src/version/rules.ts';

export default defineAction({
  name: 'version-tag',
  description: 'Make the checks of `version-check`, and give a release version its annotated tag.',
  manual:
    'The job needs `contents: write`. A tag that is at this commit already is success, and a release tag is never moved. See [Versions](../../docs/versions.md#tagging).',
  example: { prefix: 'v', 'major-tag': 'true' },
  purpose: 'tag the version',
  inputs: {
    ...versionInputs,
    majorTag: flag('Also move a tag such as `v1` here, unless that major version has a higher release.'),
    supportBranch: flag('Also create `release-X.Y` here, unless it exists.'),
    dryRun,
  },
  outputs: { ...versionOutputs, changed },
  async run(inputs, context) {
    const checked = await checkVersion(context, inputs, true);
    const { outputs, summary } = versionResult(context, checked);
    if (!checked.released) return { outputs: { ...outputs, changed: false }, summary };

    const { version, prefix, tag, tagged, commit = '', history, declared } = checked;
    const edited = declared.path && (await checked.checkout.isEdited(declared.path));
    refuse([
      ...(commit ? [] : ['There is no commit to tag. Run this in a checkout.']),
      ...(edited ? [`\`${declared.path}\` differs from the commit that would be tagged. Commit it first.`] : []),
      ...(context.env.GITHUB_EVENT_NAME?.startsWith('pull_request') && !inputs.dryRun
        ? ['A pull request is not tagged. Use `version-check` there, and tag after the merge.']
        : []),
    ]);
    const github = await checked.github();
    const table: Table = { columns: ['Ref', 'Result'], rows: [] };
    let wrote = false;
    context.onFailure(() => ({ outputs: { ...outputs, changed: wrote }, summary: { table } }));
    async function apply(
      name: string,
      kept: string | false,
      verb: string,
      write: () => Promise<unknown>,
    ): Promise<void> {
      if (!kept && !inputs.dryRun) await write();
      wrote ||= !kept;
      table.rows.push([code(name), kept || (inputs.dryRun ? `would be ${verb}` : verb)]);
    }

    await apply(tag, tagged && 'here already', 'created', () =>
      createAnnotatedTag(github, tag, commit, `Release ${version.raw}`),
    );
    const final = version.prerelease.length === 0;
    if (inputs.majorTag && final) {
      const name = `${prefix}v${version.major}`;
      const higher = releasesIn(history).find(
        (each) => each.version.major === version.major && each.version.compare(version) > 0,
      );
      const at = await commitAt(github, `tags/${name}`);
      const kept = higher ? `left, since \`${higher.name}\` is higher` : at === commit && 'here already';
      await apply(name, kept, at ? 'moved' : 'created', () =>
        moveRef(github, `tags/${name}`, commit, at !== undefined),
      );
    }
    if (inputs.supportBranch && final) {
      const name = `${prefix}release-${version.major}.${version.minor}`;
      await apply(name, (await commitAt(github, `heads/${name}`)) ? 'exists' : false, 'created', () =>
        createRef(github, `heads/${name}`, commit),
      );
    }
    const headline = tagged || inputs.dryRun ? summary.headline : `Released ${version.raw} as \`${tag}\``;
    return {
      outputs: { ...outputs, changed: wrote },
      summary: { ...summary, headline, table, next: [`Go on with \`${outputs.nextVersion}\`.`] },
    };
  },
});

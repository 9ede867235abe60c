import { together } from '../../src/io/errors.ts';
import { count, formatBytes } from '../../src/io/units.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { code } from '../../src/runtime/summary.ts';
import { readBuild } from '../../src/s3/build.ts';
import { scanFolder, subfolderPatterns } from '../../src/s3/folder.ts';
import { buildDetails, unrelatedDetails } from '../../src/steps/build-summary.ts';
import { baseName, directory, subfolders } from '../../src/steps/common-inputs.ts';

export default defineAction({
  name: 'release-parse',
  description: 'Find the builds in a folder and read their release and requirements files.',
  manual:
    'Uses no network. With several builds and no `base-name`, all are checked and only `builds` and `subfolder-patterns` are set. [Publishing to S3](../../docs/s3.md) describes the files.',
  example: { directory: '.build' },
  purpose: 'read the build',
  inputs: {
    directory,
    baseName,
    subfolders,
  },
  outputs: {
    baseName: 'The base name of the build.',
    cname: '`GARDENLINUX_CNAME`.',
    version: '`GARDENLINUX_VERSION`.',
    commit: '`GARDENLINUX_COMMIT_ID`.',
    commitLong: '`GARDENLINUX_COMMIT_ID_LONG`.',
    platform: '`GARDENLINUX_PLATFORM`.',
    platformVariant: '`GARDENLINUX_PLATFORM_VARIANT`, if it has a value.',
    architecture: '`arch` from the requirements file.',
    builds: 'The base names of all builds in the folder, as a JSON list for a matrix.',
    subfolderPatterns: 'A JSON object from base name to a glob of the subfolders that hold its files.',
  },
  async run({ directory, baseName, subfolders }, context) {
    const folder = await scanFolder(directory, subfolders);
    const names = [...folder.builds.keys()];
    const builds = await together((baseName ? [baseName] : names).map((name) => readBuild(folder, name)));
    for (const warning of builds.flatMap(({ warnings }) => warnings)) context.log.warn(warning);
    const only = builds.length === 1 ? builds[0] : undefined;
    const rows = builds.map(({ baseName: name, metadata, files }) => [
      code(name),
      metadata.platform,
      metadata.architecture,
      metadata.version,
      `${count(files.length, 'file')}, ${formatBytes(files.reduce((sum, { size }) => sum + size, 0))}`,
    ]);
    return {
      outputs: {
        ...only?.metadata,
        baseName: only?.baseName,
        builds: names,
        subfolderPatterns: subfolderPatterns(folder),
      },
      summary: {
        headline: only ? `Found the build ${code(only.baseName)}` : `Found ${count(builds.length, 'build')}`,
        table: { columns: ['Build', 'Platform', 'Architecture', 'Version', 'Files'], rows },
        details: [...(only ? [buildDetails(only)] : []), unrelatedDetails(folder)],
      },
    };
  },
});

import { count, formatBytes } from '../../src/io/units.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { list, optional, text } from '../../src/runtime/inputs.ts';
import { code, type Table } from '../../src/runtime/summary.ts';
import { type Fetched, fetchBuild } from '../../src/s3/fetch.ts';
import { AWS_ENVIRONMENT, bucket, s3Service } from '../../src/steps/common-inputs.ts';
import { fileTable } from '../../src/steps/file-table.ts';
import { connectBucket } from '../../src/steps/s3.ts';

function problemsFirst(files: readonly Fetched[]): Table {
  return fileTable(files.toSorted((a, b) => Number(!a.problem) - Number(!b.problem) || a.name.localeCompare(b.name)));
}

export default defineAction({
  name: 's3-fetch',
  description: 'Download a published build, or only verify it, against its singles document.',
  manual:
    'A file appears in `directory` only once its digests match. One that is there already and matches is not fetched again; one that differs is replaced. See [Publishing to S3](../../docs/s3.md#fetching-a-build).',
  example: { bucket: 'my-releases', 'base-name': 'kvm-amd64-2150.0.0-75df9f40', directory: 'build', suffixes: '.raw' },
  environment: AWS_ENVIRONMENT,
  purpose: 'fetch the build',
  inputs: {
    bucket,
    baseName: text('The base name of the build.'),
    directory: optional(text('Where the files go. When empty, they are read and verified but not kept.')),
    suffixes: list('Only the files with these whole suffixes, such as `.tar.gz`.'),
    ...s3Service,
  },
  outputs: { files: 'A JSON list of the paths of the files, or of their names when they were only verified.' },
  usesSandbox: ({ endpoint }) => !endpoint,
  async run(inputs, context) {
    const done: Fetched[] = [];
    context.onFailure(() => ({ outputs: {}, summary: { table: problemsFirst(done) } }));
    const files = await fetchBuild(context, await connectBucket(context, inputs), inputs, (file) => done.push(file));
    const size = formatBytes(files.reduce((sum, file) => sum + (file.size ?? 0), 0));
    return {
      outputs: { files: files.map(({ path, name }) => path ?? name) },
      summary: {
        headline: `${inputs.directory ? 'Fetched and verified' : 'Verified'} ${count(files.length, 'file')} (${size}) of ${code(inputs.baseName)}`,
        table: problemsFirst(files),
      },
    };
  },
});

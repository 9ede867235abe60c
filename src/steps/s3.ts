import { together } from '../io/errors.ts';
import { count, formatBytes, formatDuration, nameList } from '../io/units.ts';
import type { Context, OutputValue } from '../runtime/action.ts';
import { code, type Details, type Summary, type Table } from '../runtime/summary.ts';
import { Bucket } from '../s3/bucket.ts';
import { selectBuild } from '../s3/build.ts';
import { scanFolder } from '../s3/folder.ts';
import { checksumLines, documentKey } from '../s3/layout.ts';
import { checkAccess, type PublishPlan, planPublish } from '../s3/plan.ts';
import { PublishRecord, publishBuild } from '../s3/publish.ts';
import { buildDetails, unrelatedDetails } from './build-summary.ts';
import { fileTable } from './file-table.ts';

export interface BucketInputs {
  bucket: string;
  endpoint: string | undefined;
  region: string | undefined;
  sandbox?: boolean;
}

export interface S3Inputs extends BucketInputs {
  directory: string;
  baseName: string | undefined;
  subfolders: boolean;
  overwrite: boolean;
  dryRun: boolean;
}

export type S3Outputs = Record<'key' | 'baseName' | 'uploadedBytes' | 'checksumsFile' | 'changed', OutputValue>;

export async function connectBucket(
  context: Context,
  { bucket, endpoint, region, sandbox }: BucketInputs,
): Promise<Bucket> {
  if (sandbox && bucket !== 'images') context.log.warn('The sandbox has one bucket, `images`.');
  return Bucket.connect(
    context,
    context.env,
    bucket,
    sandbox ? { endpoint: undefined, region: undefined } : { endpoint, region },
  );
}

/** Publishing one build, from the plan to the words for it. Shared by `s3-publish` and `publish`. */
export class S3Run {
  readonly #context: Context;
  readonly #plan: PublishPlan;
  readonly #dryRun: boolean;
  readonly #unrelated: Details;
  readonly #record = new PublishRecord();
  #checksumsFile: string | undefined;
  #ms: number | undefined;

  private constructor(context: Context, plan: PublishPlan, dryRun: boolean, unrelated: Details) {
    this.#context = context;
    this.#plan = plan;
    this.#dryRun = dryRun;
    this.#unrelated = unrelated;
  }

  /** Writes nothing. */
  static async plan(context: Context, inputs: S3Inputs): Promise<S3Run> {
    const scanning = scanFolder(inputs.directory, inputs.subfolders);
    const reading = scanning.then(async (folder) => {
      const build = await selectBuild(folder, inputs.baseName);
      for (const warning of build.warnings) context.log.warn(warning);
      return build;
    });
    const connecting = connectBucket(context, inputs);
    // With a sound build, planning tests the bucket. With a faulty one, the bucket's problems are wanted as well.
    const checking = reading.catch(async () => checkAccess(context, await connecting));
    const [folder, build, bucket] = await together([scanning, reading, connecting, checking]);
    const plan = await planPublish(context, bucket, build, inputs.overwrite);
    return new S3Run(context, plan, inputs.dryRun, unrelatedDetails(folder));
  }

  async apply(): Promise<void> {
    if (this.#dryRun) return;
    const context = this.#context;
    const start = context.clock.now();
    await publishBuild(context, this.#plan, this.#record);
    this.#ms = context.clock.now() - start;
    const { baseName, files } = this.#plan.build;
    const sums = files.map(({ name }) => ({ name, sha256: this.#record.files.get(name)?.digests.sha256 ?? '' }));
    this.#checksumsFile = await context.saveFile(`${baseName}.sha256`, checksumLines(sums));

    const dropped = (this.#plan.published?.files ?? []).filter(({ name }) => !files.some((file) => file.name === name));
    if (dropped.length > 0) {
      context.log.warn(
        `The document no longer lists ${nameList(dropped.map(({ name }) => name))}. Objects are never deleted: remove them if nothing needs them.`,
      );
    }
  }

  get changed(): boolean {
    if (!this.#dryRun) return this.#record.changed;
    return this.#plan.document !== 'keep' || this.#plan.files.some(({ comparison }) => !comparison?.same);
  }

  outputs(): S3Outputs {
    const { baseName } = this.#plan.build;
    const usable = this.#dryRun || this.#ms !== undefined;
    return {
      key: usable ? documentKey(baseName) : undefined,
      baseName,
      uploadedBytes: this.#record.sentBytes,
      checksumsFile: this.#checksumsFile,
      changed: this.changed,
    };
  }

  summary(): Summary {
    const { build, transfer, files } = this.#plan;
    const place = `\`${build.baseName}\` ${this.changed ? 'to' : 'in'} \`s3://${transfer.bucket.name}\``;
    const done = this.#dryRun ? `Would publish ${place}` : `Published ${place}`;
    const moved = files.map(({ file: { name, size }, comparison }) => {
      const result = this.#record.files.get(name);
      const sha256 = (result?.digests ?? comparison?.digests)?.sha256;
      return { name, outcome: this.#outcomeOf(name), size, ms: result?.ms, sha256 };
    });
    return {
      headline: this.changed ? done : `Already published: ${place}. Nothing changed`,
      table: this.#table(),
      next: this.#dryRun && this.changed ? ['Run again without `dry-run` to publish.'] : [],
      details: [{ title: count(files.length, 'file'), table: fileTable(moved) }, buildDetails(build), this.#unrelated],
    };
  }

  #outcomeOf(name: string): string {
    const state = this.#plan.files.find(({ file }) => file.name === name);
    if (state?.comparison?.same) return 'reused';
    if (this.#dryRun) return state?.stored ? 'to replace' : 'to upload';
    return this.#record.files.get(name)?.outcome ?? 'not uploaded';
  }

  #table(): Table {
    const { build, files, document } = this.#plan;
    const groups = new Map<string, number[]>();
    for (const { file } of files) {
      const outcome = this.#outcomeOf(file.name);
      groups.set(outcome, [...(groups.get(outcome) ?? []), file.size]);
    }
    const rows = [...groups].map(([outcome, sizes]) => [
      'Files',
      outcome,
      `${count(sizes.length, 'file')}, ${formatBytes(sizes.reduce((sum, size) => sum + size))}`,
      /^(uploaded|replaced)/.test(outcome) && this.#ms !== undefined ? formatDuration(this.#ms) : '',
    ]);
    let outcome = this.#record.documentWritten
      ? { create: 'created', replace: 'replaced', correct: 'corrected', keep: '' }[document]
      : 'not written';
    if (document === 'keep') outcome = 'reused';
    else if (this.#dryRun) outcome = `to ${document}`;
    rows.push(['Document', outcome, code(documentKey(build.baseName)), '']);
    return { columns: ['Step', 'Result', 'What', 'Time'], rows };
  }
}

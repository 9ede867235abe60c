import type { Check } from '../../src/doctor/examination.ts';
import { refuse } from '../../src/io/errors.ts';
import { toJson } from '../../src/io/json.ts';
import { count } from '../../src/io/units.ts';
import { hasOracleSettings } from '../../src/oracle/credentials.ts';
import { loadOracleProfile } from '../../src/profile/load.ts';
import { type Context, defineAction } from '../../src/runtime/action.ts';
import { optional, sandbox, text } from '../../src/runtime/inputs.ts';
import { AWS_ENVIRONMENT, ORACLE_STORAGE_ENVIRONMENT, profile, s3Service } from '../../src/steps/common-inputs.ts';
import type { BucketInputs } from '../../src/steps/s3.ts';

const MARKS = { ok: '✅ ok', warning: '⚠️ warning', failed: '❌ failed', skipped: '➖ not checked' };

async function s3Checks(context: Context, inputs: BucketInputs): Promise<Check[]> {
  const [{ examineS3 }, { connectBucket }] = await Promise.all([
    import('../../src/doctor/s3.ts'),
    import('../../src/steps/s3.ts'),
  ]);
  return examineS3(context, connectBucket(context, inputs));
}

async function oracleChecks(context: Context, reference: string): Promise<Check[]> {
  const [{ examineOracle }, { Oracle }, loaded] = await Promise.all([
    import('../../src/doctor/oracle.ts'),
    import('../../src/oracle/client.ts'),
    loadOracleProfile(reference),
  ]);
  return examineOracle(Oracle.connect(context, context.env, ['compartment']), loaded);
}

export default defineAction({
  name: 'doctor',
  description: 'Check, without writing, that the credentials, buckets and listings are ready for a release.',
  manual:
    "S3 is checked when `bucket` is given, and Oracle when it has any setting or there is no `bucket`. Oracle's replies are also compared with the fields and values that the publishing steps rely on. A failed check fails the step; a warning does not. See [Permissions](../../docs/permissions.md).",
  example: { bucket: 'my-releases', profile: 'almalinux' },
  environment: { ...AWS_ENVIRONMENT, ...ORACLE_STORAGE_ENVIRONMENT },
  purpose: 'confirm the set-up',
  inputs: { bucket: optional(text('The S3 bucket to check.')), ...s3Service, profile, sandbox },
  outputs: { report: 'The path of a JSON file with every check. It is written after a failure too.' },
  async run(inputs, context) {
    const { bucket } = inputs;
    const notAsked = (service: string, detail: string): Check[] => [
      { service, check: 'Everything', status: 'skipped', detail },
    ];
    const services = await Promise.all([
      bucket ? s3Checks(context, { ...inputs, bucket }) : notAsked('S3', 'No `bucket` was given.'),
      !bucket || hasOracleSettings(context.env)
        ? oracleChecks(context, inputs.profile)
        : notAsked('Oracle', 'No `OCI_` variable is set.'),
    ]);
    const checks = services.flat();
    const having = (status: Check['status']): Check[] => checks.filter((check) => check.status === status);
    const line = ({ service, check, detail }: Check): string => `${service}, ${check}: ${detail}`;
    for (const check of having('warning')) context.log.warn(line(check));

    const report = { format: 1, ok: having('failed').length === 0, sandbox: context.sandbox, checks };
    const result = {
      outputs: {
        report: await context.saveFile('doctor.json', context.redact(toJson(report))),
      },
      summary: {
        headline: `${count(having('ok').length, 'check')} passed, with ${count(having('warning').length, 'warning')}; ${having('skipped').length} could not be made`,
        table: {
          columns: ['Service', 'Check', 'Result', 'Detail'],
          rows: checks.map(({ service, check, status, detail }) => [service, check, MARKS[status], detail]),
        },
      },
    };
    context.onFailure(() => result);
    refuse(having('failed').map(line));
    return result;
  },
});

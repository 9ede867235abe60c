import { Oracle } from '../../src/oracle/client.ts';
import { readNotes, revisionLink } from '../../src/oracle/listing.ts';
import { findRevision, publishRevision } from '../../src/oracle/revision.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, dryRun, duration, flag, optional, sandbox, text, withDefault } from '../../src/runtime/inputs.ts';
import { changed, ORACLE_ENVIRONMENT, profile } from '../../src/steps/common-inputs.ts';
import { idOutputs, ocid } from '../../src/steps/oracle-inputs.ts';
import { revisionSummary } from '../../src/steps/revision-summary.ts';

export default defineAction({
  name: 'oci-revision',
  description: "Report a Marketplace revision's review status with Oracle's notes, or publish an approved one.",
  manual:
    '`status` succeeds whatever the status is, a rejection included: test the output. `publish` fails unless the revision is approved or published already, and publishing unpublishes the revision before it. See [after the submission](../../docs/oracle.md#after-the-submission).',
  example: { listing: 'AlmaLinux OS 9 (x86_64)', operation: 'publish', 'package-version': '9.7.20260202' },
  environment: ORACLE_ENVIRONMENT,
  purpose: 'check or publish the revision',
  inputs: {
    revisionId: ocid('revision', 'The revision.'),
    listing: optional(
      text('Instead, the exact name of a listing: its revision in progress, or else its published one.'),
    ),
    operation: withDefault('status', choice('What to do.', ['status', 'publish'])),
    packageVersion: optional(text('Fail unless the revision is for this version.')),
    wait: flag('After `publish`, wait until it is live, and not only until Oracle has begun.'),
    publishTimeout: withDefault('180', duration('How long to wait for the publication.')),
    profile: { ...profile, description: 'With `sandbox`: the profile whose listings it starts with.' },
    dryRun,
    sandbox,
  },
  outputs: {
    status: "Oracle's status, such as `PENDING_REVIEW`, `APPROVED`, `REJECTED` or `PUBLISHED`.",
    revisionId: idOutputs.revisionId,
    packageVersion: idOutputs.packageVersion,
    notes: 'The notes on the revision as a JSON list of `source`, `time` and `text`, newest first.',
    url: "The revision's page in the console.",
    changed,
  },
  async run(inputs, context) {
    const oracle = await Oracle.connect(context, context.env, ['compartment']);
    const found = await findRevision(oracle, inputs);
    const { revision, changed } =
      inputs.operation === 'publish'
        ? await publishRevision(oracle, found, { ...inputs, timeoutMs: inputs.publishTimeout })
        : { revision: found, changed: false };
    const notes = await readNotes(oracle, revision.id);
    if (!notes) context.log.warn('The notes could not be read. Let this user list listing revision notes.');
    const link = revisionLink(oracle, revision, revision.displayName);
    return {
      outputs: {
        status: revision.status,
        revisionId: revision.id,
        packageVersion: revision.versionDetails?.number,
        notes,
        url: link.url,
        changed,
      },
      summary: revisionSummary(revision, link, notes ?? [], inputs.dryRun && changed),
    };
  },
});

import { digestOf } from '../../io/hashing.ts';
import type { DeploymentRecord, Desired } from './state.ts';

export interface Policy {
  /** How often one version is applied before it is given up. */
  applyAttempts: number;
  requireApproval: boolean;
  approved: readonly string[];
}

export interface Change {
  record: DeploymentRecord;
  /** The version that is wanted. None for a removal. */
  digest?: string;
  since?: string;
  /** `restore` puts the good version back after a change to it was interrupted. */
  operation: 'keep' | 'install' | 'update' | 'remove' | 'restore';
  held?: 'approval' | 'given-up';
  /** What approves this change, and not the same one at a later time. */
  code: string;
}

function operationOf({ good, touched }: DeploymentRecord, digest: string | undefined): Change['operation'] {
  if (!digest) return 'remove';
  if (digest === good) return touched.length > 0 ? 'restore' : 'keep';
  return good ? 'update' : 'install';
}

function changeOf(
  record: DeploymentRecord,
  { digest, since }: Pick<Change, 'digest' | 'since'>,
  policy: Policy,
): Change {
  const operation = operationOf(record, digest);
  const subject = digest ? [digest, since] : [record.good, record.since];
  const code = `${digest ? '' : 'remove-'}${digestOf('sha256', subject.join()).toString('hex').slice(0, 12)}`;
  const begun = record.attempt && record.attempt.digest === digest ? record.attempt : undefined;
  const altersWhatRuns = operation === 'install' || operation === 'update' || (operation === 'remove' && record.good);
  const unapproved = policy.requireApproval && altersWhatRuns && !begun && !policy.approved.includes(code);
  const givenUp = digest && altersWhatRuns && (begun?.count ?? 0) >= policy.applyAttempts;
  return { record, digest, since, operation, code, held: unapproved ? 'approval' : givenUp ? 'given-up' : undefined };
}

/** Removals come first, since they free ports and memory. The rest is in the fleet manager's order. */
export function planChanges(
  { deployments: wanted }: Desired,
  records: readonly DeploymentRecord[],
  policy: Policy,
): Change[] {
  return [
    ...records
      .filter((record) => !wanted.some(({ id }) => id === record.id))
      .map((record) => changeOf(record, {}, policy)),
    ...wanted.map(({ id, ...version }) =>
      changeOf(records.find((record) => record.id === id) ?? { id, touched: [] }, version, policy),
    ),
  ];
}

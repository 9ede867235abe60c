import { count } from '../io/units.ts';
import { code, type Details, facts } from '../runtime/summary.ts';
import type { Build } from '../s3/build.ts';
import type { Folder } from '../s3/folder.ts';

export function buildDetails({ metadata }: Build): Details {
  const required = [metadata.uefi && 'UEFI', metadata.secureboot && 'Secure Boot', metadata.tpm2 && 'TPM 2.0'];
  return facts('Build', {
    Version: code(metadata.version),
    Platform: code(metadata.platform),
    Variant: code(metadata.platformVariant),
    Architecture: code(metadata.architecture),
    Commit: code(metadata.commitLong),
    Features: code(metadata.features.join(', ')),
    Requires: required.filter(Boolean).join(', '),
    'Publishing group': code(metadata.publishingGroup),
  });
}

export function unrelatedDetails({ unrelated }: Folder): Details {
  return {
    title: `Left out: ${count(unrelated.length, 'entry')} of the folder that no build has`,
    table: { columns: ['Name', 'Kind'], rows: unrelated.map(({ name, kind }) => [code(name), kind]) },
  };
}

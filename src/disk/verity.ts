import { parameter } from './boot-entries.ts';
import { lean } from './fields.ts';
import { identifiersIn, resolverFor } from './identifiers.ts';
import { binariesOf, type DiskReport, type Verity } from './report.ts';

function methodOf(cmdline: string): string | undefined {
  if (/(^|\s)(rd\.)?systemd\.verity_(name|root_data|usr_data)=/.test(cmdline)) return 'systemd-verity';
  if (/^\/dev\/mapper\/.*verity/.test(parameter(cmdline, 'root') ?? '')) return 'custom-initramfs';
  return /(^|\s)(root|usr)hash=/.test(cmdline) ? 'roothash-parameter' : undefined;
}

/** A guess from the kernel command lines. No hash is verified. */
export function guessVerity(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): Verity | undefined {
  const { Partitions } = disk.partitionTable;
  const withHashes = Partitions.find(({ filesystem }) => filesystem?.type === 'DM_verity_hash');
  const cmdline = binariesOf(disk)
    .flatMap(({ bootConfig }) => bootConfig?.bootEntries?.map((entry) => entry.cmdline ?? '') ?? [])
    .find(methodOf);
  if (!cmdline) {
    const notes = ['There are dm-verity hashes, but no command line on a boot partition uses them.'];
    return withHashes && { enabled: false, hashPartition: withHashes.Index, notes };
  }
  const named = resolverFor(disk)(identifiersIn(parameter(cmdline, 'systemd.verity_root_hash') ?? '')[0] ?? 'none');
  const hashes = named ?? withHashes ?? Partitions.find(({ Name }) => /hash|verity/i.test(Name));
  return {
    enabled: true,
    ...lean({
      method: methodOf(cmdline),
      rootDevice: parameter(cmdline, 'systemd.verity_root_data') ?? parameter(cmdline, 'root'),
      hashPartition: hashes?.Index,
      rootHash: parameter(cmdline, 'roothash') ?? parameter(cmdline, 'usrhash'),
      notes: hashes ? [] : ['No partition with the hashes was found.'],
    }),
  };
}

// The report of an inspection. The mixed case of its names is that of OS Image Composer, whose users' scripts read them.

export interface Span {
  startLba: number;
  endLba: number;
  sizeBytes: number;
}

export interface SbatEntry {
  component: string;
  generation: number;
  vendor?: string;
  package?: string;
  version?: string;
  url?: string;
}

export interface Signature {
  /** Of the signature itself. */
  sha256: string;
  /** Whether the digest that was signed is that of this file. It says nothing about trust in the signer. */
  digestMatches: boolean;
  digestAlgorithm?: string;
  digest?: string;
  signer?: string;
  issuer?: string;
  serialNumber?: string;
  certificateSha256?: string;
  /** Why it could not be read. */
  problem?: string;
}

export interface BootEntry {
  name: string;
  kernel?: string;
  initrd?: string;
  cmdline?: string;
  isDefault?: boolean;
  partitionUuid?: string;
  rootDevice?: string;
  ukiPath?: string;
}

export interface KernelReference {
  path: string;
  partitionUuid?: string;
  rootUuid?: string;
  bootEntry?: string;
}

export interface UuidReference {
  uuid: string;
  context: string;
  /** An `Index`. */
  referencedPartition?: number;
  mismatch: boolean;
}

export interface BootConfig {
  configFiles?: Record<string, string>;
  configRaw?: Record<string, string>;
  kernelReferences?: KernelReference[];
  bootEntries?: BootEntry[];
  uuidReferences?: UuidReference[];
  defaultEntry?: string;
  notes?: string[];
}

export type BinaryKind = 'uki' | 'shim' | 'shim-fallback' | 'mok-manager' | 'grub' | 'systemd-boot' | 'unknown';

export interface BootFile {
  path: string;
  size: number;
  sha256: string;
  /** Of a configuration file. */
  text?: string;
}

export interface EfiBinary extends Omit<BootFile, 'text'> {
  /** Absent for a file that is no readable PE image. */
  arch?: string;
  kind?: BinaryKind;
  signed?: boolean;
  signatureSize?: number;
  signatures?: Signature[];
  hasSbat?: boolean;
  sbat?: SbatEntry[];
  sections?: string[];
  /** With each section's padding. */
  sectionSha256?: Record<string, string>;
  /** Without the padding, so that `.linux` has the hash of the kernel file. */
  payloadSha256?: Record<string, string>;
  /** Of all that is in no section and no signature, without the link time and the checksum. */
  headersSha256?: string;
  isUki?: boolean;
  cmdline?: string;
  uname?: string;
  osReleaseRaw?: string;
  osRelease?: Record<string, string>;
  osReleaseSorted?: { key: string; value: string }[];
  kernelSha256?: string;
  initrdSha256?: string;
  cmdlineSha256?: string;
  osrelSha256?: string;
  unameSha256?: string;
  bootConfig?: BootConfig;
  notes?: string[];
}

export interface Filesystem {
  /** As `blkid` names it, or `unknown`. */
  type: string;
  label?: string;
  uuid?: string;
  blockSize?: number;
  features?: string[];
  notes?: string[];
  fatType?: string;
  bytesPerSector?: number;
  sectorsPerCluster?: number;
  clusterCount?: number;
  compression?: string;
  version?: string;
  fsFlags?: string[];
  hasShim?: boolean;
  hasUki?: boolean;
  efiBinaries?: EfiBinary[];
  /** Every other file of a boot partition. */
  files?: BootFile[];
  /** Whether `efiBinaries` and `files` are all that it holds. */
  filesRead?: boolean;
}

export interface Partition {
  /** From 1, in the order on the disk. */
  Index: number;
  Name: string;
  Type: string;
  StartLBA: number;
  EndLBA: number;
  SizeBytes: number;
  Flags: string;
  /** Its place in the table, which is the number in a device name such as `vda15`. */
  slot: number;
  typeName?: string;
  guid?: string;
  attrRaw?: bigint;
  attrRequired?: boolean;
  attrLegacyBiosBootable?: boolean;
  attrReadOnly?: boolean;
  /** The bits that are set. */
  attrBits?: number[];
  /** MBR's boot flag. */
  bootable?: boolean;
  /** It holds the logical partitions of an MBR. */
  extended?: boolean;
  logicalSectorSize?: number;
  filesystem?: Filesystem;
}

export type HeaderState = 'ok' | 'damaged' | 'missing' | 'different';

export interface PartitionTable {
  Type: 'gpt' | 'mbr' | 'none';
  diskGuid?: string;
  /** MBR's disk signature. */
  diskId?: string;
  LogicalSectorSize: number;
  PhysicalSectorSize: number;
  ProtectiveMBR: boolean;
  Partitions: Partition[];
  largestFreeSpan?: Span;
  misalignedPartitions?: number[];
  primaryHeader?: HeaderState;
  backupHeader?: HeaderState;
  firstUsableLba?: number;
  lastUsableLba?: number;
  /** Of the BIOS boot code in the first sector. */
  bootCodeSha256?: string;
}

export interface Verity {
  enabled: boolean;
  method?: string;
  rootDevice?: string;
  /** An `Index`. */
  hashPartition?: number;
  rootHash?: string;
  notes?: string[];
}

export interface Container {
  type: 'raw' | 'qcow2' | 'vhd';
  fileSizeBytes: number;
  version?: number;
  clusterSize?: number;
  /** What compressed clusters would use. */
  compression?: 'zlib' | 'zstd';
}

export interface DiskReport {
  format: 1;
  file: string;
  /** Of the disk, whatever its container. */
  sha256?: string;
  sizeBytes?: number;
  container: Container;
  partitionTable: PartitionTable;
  /** One that begins at the first byte, as in an ISO. */
  filesystem?: Filesystem;
  verity?: Verity;
  sbom: Record<string, never>;
  /** What is wrong with the disk's structures, or could not be read. */
  damage?: string[];
  notes?: string[];
}

/** A file system with the partition that holds it, if one does. */
export interface Volume {
  filesystem: Filesystem;
  partition?: Partition;
}

export function volumesOf({ filesystem, partitionTable }: Pick<DiskReport, 'filesystem' | 'partitionTable'>): Volume[] {
  return [
    ...(filesystem ? [{ filesystem }] : []),
    ...partitionTable.Partitions.flatMap((partition) =>
      partition.filesystem ? { filesystem: partition.filesystem, partition } : [],
    ),
  ];
}

export function binariesOf(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): EfiBinary[] {
  return volumesOf(disk).flatMap(({ filesystem }) => filesystem.efiBinaries ?? []);
}

export function filesOf(disk: Pick<DiskReport, 'filesystem' | 'partitionTable'>): BootFile[] {
  return volumesOf(disk).flatMap(({ filesystem }) => filesystem.files ?? []);
}

/** For a sentence. */
export function placeOf(partition: Partition | undefined): string {
  return partition ? `partition ${partition.Index}${partition.Name ? ` (\`${partition.Name}\`)` : ''}` : 'the disk';
}

/** The signatures that cover the file as it is. */
export function intactSignatures({ signatures = [] }: EfiBinary): Signature[] {
  return signatures.filter(({ digestMatches }) => digestMatches);
}

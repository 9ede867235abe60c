/** In the order of reports. */
export const CHECK_IDS = [
  'resolve',
  'repos-package',
  'os-release',
  'upgrade',
  'mirrorlist',
  'iso-checksums',
  'repomd-signature',
  'noarch-parity',
  'release-parity',
  'iso-presence',
  'source-parity',
  'srpm-consistency',
] as const;

export type CheckId = (typeof CHECK_IDS)[number];

export const CONTAINER_CHECKS: readonly CheckId[] = ['resolve', 'os-release', 'upgrade'];

/** These compare architectures with each other, so they have one result for the whole release. */
export const CROSS_ARCH_CHECKS: readonly CheckId[] = ['noarch-parity', 'release-parity'];

/** These describe the release as a whole, so they cover every architecture whatever was selected. */
export const WHOLE_RELEASE_CHECKS: readonly CheckId[] = [...CROSS_ARCH_CHECKS, 'source-parity', 'srpm-consistency'];

/** Not part of any group, because it fails every repository that keeps superseded updates. */
export const OPT_IN_CHECKS: readonly CheckId[] = ['srpm-consistency'];

/** Stands in for the architecture in a result of a cross-architecture check. */
export const ALL_ARCHES = 'all';

/** The row of a report that compares with `previous`. It is not a check, and cannot be chosen as one. */
export const CHANGES = 'changes';

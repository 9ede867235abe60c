import type { Metadata } from './metadata.ts';

export interface Digests {
  md5: string;
  sha256: string;
}

export type Tags = Record<string, string>;

export function documentKey(baseName: string): string {
  return `meta/singles/${baseName}`;
}

/** The contract leaves this open, but other tools rely on it. */
export function objectKey(baseName: string, name: string): string {
  return `objects/${baseName}/${name}`;
}

export function objectTags(metadata: Metadata, { md5, sha256 }: Digests): Tags {
  // AWS refuses any other character in a tag. The document keeps the real value.
  const allowed = (value: string): string => value.replace(/[^\p{L}\p{N} +\-=._:/@]/gu, '+').slice(0, 256);
  return {
    architecture: allowed(metadata.architecture),
    platform: allowed(metadata.platform),
    version: allowed(metadata.version),
    committish: allowed(metadata.commitLong),
    md5sum: md5,
    sha256sum: sha256,
  };
}

const EMPTY_MD5 = 'd41d8cd98f00b204e9800998ecf8427e';
const EMPTY_SHA256 = 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855';

/** Garden Linux's Python uploader recorded the SHA-256 of no bytes for every file. That value says nothing. */
export function hasRealSha256({ md5, sha256 }: Digests): boolean {
  return sha256 !== '' && (sha256 !== EMPTY_SHA256 || md5 === EMPTY_MD5);
}

export function sameContent(recorded: Digests, actual: Digests): boolean {
  return recorded.md5 === actual.md5 && (!hasRealSha256(recorded) || recorded.sha256 === actual.sha256);
}

/** In the format of `sha256sum`. */
export function checksumLines(files: readonly { name: string; sha256: string }[]): string {
  return files
    .map(({ name, sha256 }) => `${name.includes('\\') ? '\\' : ''}${sha256}  ${name.replaceAll('\\', '\\\\')}\n`)
    .join('');
}

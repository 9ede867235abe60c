import { basename, dirname, resolve } from 'node:path';
import { HEADER_LENGTH } from '../disk/containers/qcow2-header.ts';
import { decodeSegment, displayUrl, openUrl, secretsOf } from '../io/download.ts';
import { UserError } from '../io/errors.ts';
import { httpUrl } from '../io/http.ts';
import { findFile, openFile, peek, reading, type Source } from '../io/source.ts';
import type { Logger, Task } from '../io/task.ts';
import { checkQcow2 } from './qcow2.ts';

export const SOURCE_TYPES = ['url', 'file', 'image', 'artifact'] as const;
export type SourceType = (typeof SOURCE_TYPES)[number];

export interface ImageSource {
  type: SourceType;
  /** The URL, the absolute path or the OCID. A URL may be a secret. */
  location: string;
  /** Safe to show. */
  display: string;
}

export const OCID_FORMS = {
  image: /^ocid1\.image\.[\w.-]+$/,
  artifact: /^ocid1\.\w*artifact\w*\.[\w.-]+$/,
  revision: /^ocid1\.[\w.-]+$/,
};

const EXPECTED: Record<SourceType, string> = {
  url: 'Invalid URL: expected one that starts with `http://` or `https://` and whose path ends in `.qcow2`',
  file: 'Invalid path: expected a file whose name ends in `.qcow2`',
  image: 'Invalid Compute Image OCID: expected `ocid1.image.…`',
  artifact: 'Invalid Artifact OCID: expected `ocid1.mktpubartifact.…`',
};

function guessType(text: string): SourceType {
  if (/^[a-z][a-z0-9+.-]*:\/\//i.test(text)) return 'url';
  if (/^ocid1\./i.test(text)) return /^ocid1\.\w*artifact/i.test(text) ? 'artifact' : 'image';
  return 'file';
}

/** Says what `text` names, and checks it against the type that the user `declared`. */
export function classifySource(log: Logger, text: string, declared?: SourceType): ImageSource {
  const url = httpUrl(text);
  for (const secret of url ? secretsOf(url) : []) log.mask(secret);
  const guessed = guessType(text);
  const type = declared ?? guessed;
  const display = url ? displayUrl(url) : text.replace(/\?.*|(?<=\/\/)[^/]*@/gs, '');
  const valid = {
    url: url?.pathname.endsWith('.qcow2') === true,
    file: guessed === 'file' && text.endsWith('.qcow2'),
    image: OCID_FORMS.image.test(text),
    artifact: OCID_FORMS.artifact.test(text),
  };
  if (!valid[type]) {
    const remedy = valid[guessed]
      ? `That is a source of type \`${guessed}\`: correct the source type.`
      : 'Correct the image input.';
    throw new UserError(`${EXPECTED[type]}, but got \`${display}\`. ${remedy}`);
  }
  return { type, location: type === 'file' ? resolve(text) : text, display };
}

export function hasBytes({ type }: { type: SourceType }): boolean {
  return type === 'url' || type === 'file';
}

/** The file's name, and the folders before it with a slash at each end. */
export function pathOf({ type, location }: ImageSource): { file: string; folders: string } {
  const path = type === 'url' ? new URL(location).pathname : location;
  return { file: type === 'url' ? decodeSegment(basename(path)) : basename(path), folders: `${dirname(path)}/` };
}

/** Hands `use` the image from its first byte, once its header has passed. */
export function readingImage<T>(task: Task, source: ImageSource, use: (bytes: Source) => Promise<T>): Promise<T> {
  const opening =
    source.type === 'url' ? openUrl(task, new URL(source.location)) : findFile(source.location).then(openFile);
  return reading(opening, async (bytes) => {
    const { head, whole } = await peek(bytes, HEADER_LENGTH);
    for (const warning of checkQcow2(head, bytes.size, source.display)) task.log.warn(warning);
    return use(whole);
  });
}

import { UserError } from '../io/errors.ts';
import { type Described, spellDigest } from './digest.ts';
import { type Repository, urlIn } from './package.ts';
import { locationOf, metadataReader } from './xml.ts';

/** One of the files that `repomd.xml` lists. */
export interface MetadataFile extends Described {
  type: string;
  openSize?: number;
}

export interface Repomd {
  revision: string;
  files: MetadataFile[];
}

export function repomdUrl(base: string): string {
  return `${base.replace(/\/+$/, '')}/repodata/repomd.xml`;
}

export function parseRepomd(bytes: Buffer, repo: Repository): Repomd {
  const name = repomdUrl(repo.url);
  const repomd: Repomd = { revision: '', files: [] };
  let file: MetadataFile = { type: '', url: '', digest: '' };
  let algorithm = '';
  const reader = metadataReader(name, 'repomd', {
    open(element, attributes) {
      if (element === 'data') file = { type: attributes.type ?? '', url: '', digest: '' };
      else if (element === 'location') file.url = urlIn(repo, locationOf(attributes));
      else if (element === 'checksum') algorithm = attributes.type ?? '';
      return true;
    },
    close(element, text) {
      if (element === 'revision') repomd.revision = text;
      else if (element === 'checksum') file.digest = spellDigest(algorithm, text);
      else if (element === 'size' && /^\d+$/.test(text)) file.size = Number(text);
      else if (element === 'open-size' && /^\d+$/.test(text)) file.openSize = Number(text);
      else if (element === 'data') {
        if (!file.url || !/^\w+:[0-9a-f]+$/.test(file.digest))
          throw new UserError(
            `\`${name}\` gives no location or no checksum for \`${file.type}\`. Create the metadata again.`,
          );
        repomd.files.push(file);
      }
    },
  });
  reader.write(bytes.toString());
  reader.end();
  return repomd;
}

import type { EfiBinary } from '../report.ts';

/** Who signed it, by their common names. */
export function signersOf({ signed, signatures = [] }: EfiBinary): string {
  const names = signatures.map(({ signer, digestMatches }) => {
    const name = signer ? (/CN=(.*?)(, [\w.]+=|$)/.exec(signer)?.[1] ?? signer) : 'an unknown signer';
    return digestMatches ? name : `${name} (does not match the file)`;
  });
  return names.join('; ') || (signed ? 'unreadable' : 'unsigned');
}

export function generationsOf({ sbat = [] }: EfiBinary): string {
  return sbat.map(({ component, generation }) => `${component},${generation}`).join(' ');
}

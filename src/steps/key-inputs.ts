import { FINGERPRINT } from '../pgp/fingerprint.ts';
import { type Input, invalid, list } from '../runtime/inputs.ts';

export function fingerprints(description: string): Input<string[]> {
  const items = list(description);
  const clean = (item: string): string => item.replace(/^0x|\s/gi, '');
  const parse = (value: string): string[] =>
    items
      .parse(value)
      .map((item) =>
        FINGERPRINT.test(clean(item))
          ? clean(item)
          : invalid(`must be a whole fingerprint, as \`gpg --fingerprint\` prints it, not \`${item}\`.`),
      );
  return { ...items, parse };
}

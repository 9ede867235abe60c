import { Refusal } from '../exchange.ts';
import { elements, requiredElement, textOf } from './xml.ts';

const CHARACTERS = /^[\p{L}\p{N} +\-=._:/@]*$/u;

export function tagsFromHeader(header: string): Record<string, string> {
  return checked([...new URLSearchParams(header)]);
}

export function tagsFromXml(xml: string): Record<string, string> {
  const tags = elements(requiredElement(xml, 'TagSet'), 'Tag');
  return checked(tags.map((tag) => [textOf(requiredElement(tag, 'Key')), textOf(requiredElement(tag, 'Value'))]));
}

function checked(pairs: [string, string][]): Record<string, string> {
  if (pairs.length > 10) throw new Refusal(400, 'BadRequest', 'An object takes at most 10 tags.');
  for (const [key, value] of pairs) {
    if (key === '' || key.length > 128 || key.startsWith('aws:') || !CHARACTERS.test(key)) {
      throw new Refusal(400, 'InvalidTag', `The tag key "${key}" is not valid.`);
    }
    if (value.length > 256 || !CHARACTERS.test(value)) {
      throw new Refusal(400, 'InvalidTag', `The value of the tag "${key}" is not valid.`);
    }
  }
  const tags = Object.fromEntries(pairs);
  if (Object.keys(tags).length < pairs.length) throw new Refusal(400, 'InvalidTag', 'A tag key is given twice.');
  return tags;
}

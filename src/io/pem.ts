import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { decodeText } from './text.ts';

/** The blocks of a kind, in clean form, also where their line breaks have become spaces or a literal `\n`. */
function blocksIn(text: string, kind: string): string[] {
  return text
    .replace(/\\r\\n|\\[rn]/g, '\n')
    .split('-----BEGIN ')
    .flatMap((block) => {
      const [, label, inner = ''] = /^([A-Z ]+)-----(.*?)-----END/s.exec(block) ?? [];
      const body = inner.includes('Proc-Type') ? inner.replace(/\r/g, '').trim() : inner.trim().split(/\s+/).join('\n');
      return label?.endsWith(kind) ? `-----BEGIN ${label}-----\n${body}\n-----END ${label}-----\n` : [];
    });
}

export function privateKeyIn(text: string, passphrase = ''): KeyObject | undefined {
  try {
    return createPrivateKey({ key: blocksIn(text, 'PRIVATE KEY')[0] ?? '', passphrase });
  } catch {
    return undefined;
  }
}

/** Of PEM, or of one certificate in DER. Empty if any is damaged. */
export function certificatesIn(content: string | Buffer): X509Certificate[] {
  const blocks = blocksIn(typeof content === 'string' ? content : decodeText(content), 'CERTIFICATE');
  try {
    return (blocks.length > 0 ? blocks : [content]).map((block) => new X509Certificate(block));
  } catch {
    return [];
  }
}

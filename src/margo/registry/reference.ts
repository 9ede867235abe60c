import { UserError } from '../../io/errors.ts';
import { TAG } from '../resources.ts';

const PART = '[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*';
const NAME = new RegExp(`^${PART}(?:/${PART})*$`);

export const DIGEST = /^sha256:[0-9a-f]{64}$|^sha512:[0-9a-f]{128}$/;

export interface Reference {
  /** Where the user wrote one. */
  scheme?: 'http' | 'https';
  host: string;
  name: string;
  tag?: string;
  digest?: string;
}

/** `host/name`, with `:tag` or `@digest`. Capitals in the name are lowered, since an owner on GitHub may have some. */
export function parseReference(text: string): Reference {
  const [, scheme, host = '', path = '', tag, digest] =
    /^(?:(https?|oci):\/\/)?([\w.-]+(?::\d+)?|\[[\da-f:]+\](?::\d+)?)\/([^:@]+?)\/?(?::([^@]+))?(?:@(.+))?$/i.exec(
      text,
    ) ?? [];
  const name = path.toLowerCase();
  const sound =
    /[.:]|^localhost$/.test(host) &&
    URL.canParse(`https://${host}`) &&
    name.length < 256 &&
    NAME.test(name) &&
    TAG.test(tag ?? 'a') &&
    (!digest || DIGEST.test(digest));
  if (!sound) {
    const shown = text.slice(text.lastIndexOf('@', text.lastIndexOf('/')) + 1);
    throw new UserError(
      `\`${shown}\` names no repository of a registry. Write it like \`registry.example.com/team/app\`, without a password.`,
    );
  }
  return {
    scheme: /^http/i.test(scheme ?? '') ? (scheme?.toLowerCase() as 'http' | 'https') : undefined,
    host: host.toLowerCase(),
    name,
    tag,
    digest,
  };
}

export function formatReference({ host, name, tag, digest }: Reference): string {
  return `${host}/${name}${tag ? `:${tag}` : ''}${digest ? `@${digest}` : ''}`;
}

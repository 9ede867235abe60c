import { UserError } from '../io/errors.ts';
import { unique } from '../io/groups.ts';
import { httpsUrl, httpUrl } from '../io/http.ts';
import { parseBoolean } from '../io/text.ts';
import { nameList, parseAmount } from '../io/units.ts';
import { splitWords } from '../io/words.ts';

/** One input: how it is documented, and how its text becomes a value. */
export interface Input<T> {
  description: string;
  required: boolean;
  default?: string;
  /** An expression for `action.yml`. Elsewhere the input has no default. */
  defaultOnGitHub?: string;
  /** On the command line it may stand without a value. */
  flag?: boolean;
  /** Gets trimmed text, which is empty when the input was not given. Throws what was expected. */
  parse(text: string): T;
}

export type Inputs = Record<string, Input<unknown>>;
export type Values<I extends Inputs> = { [K in keyof I]: I[K] extends Input<infer T> ? T : never };

/** Without the spaces around it, also those of no width that come along from a web page. */
const pasted = (value: string): string => value.replaceAll('\u200b', '').trim();

/** Completes "The input `x` …". */
export function invalid(expectation: string): never {
  throw new UserError(expectation);
}

export function text(description: string): Input<string> {
  return { description, required: true, parse: (value) => value };
}

export function optional<T>(input: Input<T>): Input<T | undefined> {
  return { ...input, required: false, parse: (value) => (value === '' ? undefined : input.parse(value)) };
}

export function withDefault<T>(value: string, input: Input<T>): Input<T> {
  return { ...input, required: false, default: value };
}

export function flag(description: string, byDefault = false): Input<boolean> {
  const parse = (value: string): boolean => parseBoolean(value) ?? invalid(`must be true or false, not \`${value}\`.`);
  return { description, required: false, default: String(byDefault), flag: true, parse };
}

/** `aliases` are further spellings that stand for an option. */
export function choice<const T extends string>(
  description: string,
  options: readonly T[],
  aliases: Record<string, T> = {},
): Input<T> {
  const listed = options.map((option) => `\`${option}\``).join(', ');
  const spellings = [...options.map((option) => [option, option] as const), ...Object.entries(aliases)];
  return {
    description: `${description} One of ${listed}.`,
    required: true,
    parse: (value) =>
      spellings.find(([spelling]) => spelling.toLowerCase() === value.toLowerCase())?.[1] ??
      invalid(`must be one of ${listed}, not \`${value}\`.`),
  };
}

export function list(description: string): Input<string[]> {
  return {
    description: `${description} Separated by commas or newlines.`,
    required: false,
    parse: (value) => value.split(/[,\n]/).flatMap((item) => pasted(item) || []),
  };
}

export function choices<const T extends string>(description: string, options: readonly T[]): Input<T[]> {
  const items = list(`${description} Any of ${nameList(options, options.length)}.`);
  const one = choice('', options);
  return { ...items, parse: (value) => unique(items.parse(value).map(one.parse)) };
}

/** `what` completes "must be …". */
export function matching(description: string, pattern: RegExp, what: string): Input<string> {
  return {
    description,
    required: true,
    parse: (value) => (pattern.test(value) ? value : invalid(`must be ${what}, not \`${value}\`.`)),
  };
}

export function integer(description: string, least = 1, most = 2 ** 31): Input<number> {
  const expected = most === 2 ** 31 ? `of ${least} or more` : `from ${least} to ${most}`;
  const parse = (value: string): number =>
    /^\d+$/.test(value) && Number(value) >= least && Number(value) <= most
      ? Number(value)
      : invalid(`must be a whole number ${expected}, not \`${value}\`.`);
  return { description, required: true, parse };
}

/** A number that is not negative, with or without its `unit`. */
export function amount(description: string, unit: string): Input<number> {
  const parse = (value: string): number =>
    parseAmount(value, unit) ?? invalid(`must be a number such as \`2.5\` or \`10${unit}\`, not \`${value}\`.`);
  return { description, required: true, parse };
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000 };

/** In milliseconds. */
export function duration(description: string): Input<number> {
  return {
    description: `${description} Minutes, or a number with \`s\`, \`m\` or \`h\`.`,
    required: true,
    parse(value) {
      const [, amount, unit = 'm'] = /^(\d+(?:\.\d+)?)\s*(s|sec|m|min|h)?$/.exec(value.toLowerCase()) ?? [];
      const ms = Number(amount) * (UNIT_MS[unit.charAt(0)] ?? 0);
      return ms > 0 ? ms : invalid(`must be a time such as \`30\` (minutes), \`90s\` or \`2h\`, not \`${value}\`.`);
    },
  };
}

/** A program and its arguments. */
export function command(description: string): Input<[string, ...string[]]> {
  return {
    description: `${description} Quotes work as in a shell, but no shell runs it.`,
    required: true,
    parse(value) {
      const [program, ...args] = splitWords(value) ?? invalid('has a quote that is not closed. Close it.');
      return program ? [program, ...args] : invalid('names no program.');
    },
  };
}

export function secureUrl(description: string): Input<URL> {
  const parse = (value: string): URL => httpsUrl(value) ?? invalid('must be an https URL without a user or password.');
  return { description, required: true, parse };
}

export function url(description: string): Input<string> {
  const parse = (value: string): string => (httpUrl(value) ? value : invalid('must be an http or https URL.'));
  return { description, required: true, parse };
}

export function sha256(description: string): Input<string> {
  return {
    description,
    required: true,
    parse: (value) =>
      /^(?:sha256:)?([0-9a-f]{64})(?:\s.*)?$/s.exec(value.toLowerCase())?.[1] ??
      invalid(`must be 64 hexadecimal digits, as \`sha256sum\` prints them, not \`${value}\`.`),
  };
}

/** The output that `origin` names. `read` gives undefined for a value that is not one. */
export function json<T>(description: string, origin: string, read: (value: unknown) => T | undefined): Input<T> {
  const parse = (value: string): T => {
    let data: unknown;
    try {
      data = JSON.parse(value);
    } catch {
      data = undefined;
    }
    return read(data) ?? invalid(`must be ${origin}, unchanged.`);
  };
  return { description, required: true, parse };
}

export const dryRun = flag('Read, show the plan, and write nothing.');

export const sandbox = flag(
  'Rehearse against services that start inside this step. Replaces every endpoint and credential.',
);

export function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** GitHub enforces nothing and passes an unset value as an empty string, so both are dealt with here. */
export function readInputs<I extends Inputs>(
  inputs: I,
  read: (name: string) => string | undefined,
): { values: Partial<Values<I>>; problems: string[] } {
  const values: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [key, input] of Object.entries(inputs)) {
    const given = pasted(read(kebab(key)) ?? '') || input.default || '';
    try {
      values[key] = given === '' && input.required ? invalid(`is required. ${input.description}`) : input.parse(given);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(`The input \`${kebab(key)}\` ${error.message}`);
    }
  }
  return { values: values as Partial<Values<I>>, problems };
}

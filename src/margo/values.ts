import { parseBoolean } from '../io/text.ts';
import { count, nameList } from '../io/units.ts';
import type { DataType, Rules, ScalarType, Written } from './description/schema.ts';
import type { Matcher } from './patterns.ts';

export type Scalar = string | number | boolean;
export type Value = Scalar | Scalar[];

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const KINDS: Record<ScalarType, string> = {
  string: 'text',
  integer: 'a whole number',
  double: 'a number',
  boolean: 'true or false',
};

export function scalarTypeOf(dataType: DataType): ScalarType {
  return dataType.replace(/array\[|\]/g, '') as ScalarType;
}

export function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || value === '' || (Array.isArray(value) && value.length === 0);
}

/** Undefined when it is not of the type. */
export function toScalar(written: string | boolean, type: ScalarType): Scalar | undefined {
  const text = String(written);
  if (type === 'string') return text;
  if (type === 'boolean') return parseBoolean(text);
  const valid =
    type === 'integer'
      ? /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text))
      : NUMBER.test(text) && Number.isFinite(Number(text));
  return valid ? Number(text) : undefined;
}

function decimalPlaces(text: string): number {
  const [, fraction = '', exponent = '0'] = /^[^.e]*(?:\.(\d*))?(?:e(.+))?$/i.exec(text) ?? [];
  return Math.max(0, fraction.length - Number(exponent));
}

function brokenRules(text: string, value: Scalar, rules: Rules, type: ScalarType, match: Matcher): string[] {
  const { minLength = 0, maxLength, regexMatch, minValue, maxValue, minPrecision = 0, maxPrecision, options } = rules;
  const length = [...text].length;
  const matched = regexMatch === undefined || match(regexMatch, text);
  const broken: [unknown, string][] = [
    [length < minLength, `must have at least ${count(minLength, 'character')}`],
    [length > (maxLength ?? length), `must have at most ${count(maxLength ?? 0, 'character')}`],
    [matched === false, `must match \`${regexMatch}\``],
    [matched === undefined, `could not be checked, since the pattern \`${regexMatch}\` takes too long`],
    [Number(value) < (minValue ?? Number.NaN), `must be at least ${minValue}`],
    [Number(value) > (maxValue ?? Number.NaN), `must be at most ${maxValue}`],
    // Zeros at the end are precision that was written, and none that the value has.
    [
      type === 'double' && decimalPlaces(text) < minPrecision,
      `must have at least ${count(minPrecision, 'decimal place')}`,
    ],
    [
      type === 'double' && decimalPlaces(String(value)) > (maxPrecision ?? Number.NaN),
      `must have at most ${count(maxPrecision ?? 0, 'decimal place')}`,
    ],
    [
      options?.every((option) => toScalar(option, type) !== value),
      `must be one of ${nameList(options?.map(String) ?? [])}`,
    ],
  ];
  return broken.flatMap(([found, fault]) => (found ? fault : []));
}

/** Gives a value its type. Each fault completes a sentence, and none shows the value, which may be a secret. */
export function checkValue(
  written: Written,
  dataType: DataType,
  rules: Rules,
  match: Matcher,
): { value?: Value; faults: string[] } {
  const type = scalarTypeOf(dataType);
  const many = dataType.startsWith('array') || rules.multiselect === true;
  if (Array.isArray(written) && !many) return { faults: [`must be ${KINDS[type]}, and not a list`] };
  const items = [written].flat().map((item) => ({ text: String(item), value: toScalar(item, type) }));
  const faults = items.flatMap(({ text, value }) =>
    value === undefined
      ? `must be ${many ? 'a list, each ' : ''}${KINDS[type]}`
      : brokenRules(text, value, rules, type, match),
  );
  if (rules.options && rules.multiselect === false && items.length > 1) faults.push('must be only one of its options');
  const values = items.flatMap(({ value }) => value ?? []);
  return faults.length > 0 ? { faults: [...new Set(faults)] } : { value: many ? values : values[0], faults };
}

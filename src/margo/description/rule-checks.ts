import { messageOf } from '../../io/errors.ts';
import type { Findings } from '../../io/findings.ts';
import { type Path, suggestion } from '../../io/schema-problems.ts';
import { compilePattern, type Matcher } from '../patterns.ts';
import { checkValue, isEmpty, scalarTypeOf, toScalar } from '../values.ts';
import type { DataType, Rules, ScalarType, Written } from './schema.ts';

const APPLIES: Record<string, ScalarType[]> = {
  minLength: ['string'],
  maxLength: ['string'],
  regexMatch: ['string'],
  minValue: ['integer', 'double'],
  maxValue: ['integer', 'double'],
  minPrecision: ['double'],
  maxPrecision: ['double'],
};

type Typed = Pick<Rules, 'dataType' | 'datatype'>;

export function dataTypeOf({ dataType, datatype }: Typed): DataType | undefined {
  return dataType ?? datatype;
}

export function checkDataType(findings: Findings, at: Path, typed: Typed): void {
  findings.error(!dataTypeOf(typed), at, '`dataType` is missing. Add it.');
  findings.error(
    typed.dataType && typed.datatype,
    [...at, 'datatype'],
    '`dataType` is given twice. Remove `datatype`.',
  );
  findings.warning(
    typed.datatype && !typed.dataType,
    [...at, 'datatype'],
    '`datatype` is taken for `dataType`, which is what other tools read.',
  );
}

export function checkUnique(findings: Findings, what: string, entries: readonly [name: string, at: Path][]): void {
  const seen = new Set<string>();
  for (const [name, at] of entries) {
    findings.error(seen.has(name), at, `There is another ${what} \`${name}\`. Rename one.`);
    seen.add(name);
  }
}

export function checkReference(
  findings: Findings,
  at: Path,
  what: string,
  name: string,
  known: readonly string[],
): void {
  if (known.includes(name)) return;
  const meant = suggestion(name, known);
  findings.error(
    true,
    at,
    `There is no ${what} \`${name}\`. ${meant ? `Did you mean \`${meant}\`?` : 'Add it, or correct the name.'}`,
  );
}

/** Returns whether values can be checked against the rules. */
export function checkRules(findings: Findings, at: Path, rules: Rules, dataType: DataType): boolean {
  const type = scalarTypeOf(dataType);
  const faults: [found: unknown, key: PropertyKey[], message: string][] = [
    ...Object.entries(APPLIES).map(([key, types]): [unknown, PropertyKey[], string] => [
      key in rules && !types.includes(type),
      [key],
      `\`${key}\` is no rule for \`${dataType}\`. Remove it, or change the type.`,
    ]),
    ...(['Length', 'Value', 'Precision'] as const).map((name): [unknown, PropertyKey[], string] => [
      (rules[`min${name}`] ?? Number.NaN) > (rules[`max${name}`] ?? Number.NaN),
      [`min${name}`],
      `\`min${name}\` is above \`max${name}\`, so no value can pass. Correct one.`,
    ]),
    [rules.multiselect && !rules.options, ['multiselect'], '`multiselect` needs `options`. Add them.'],
    ...(rules.options ?? []).map((option, index): [unknown, PropertyKey[], string] => [
      toScalar(option, type) === undefined,
      ['options', index],
      `The option \`${option}\` is no \`${type}\`. Correct it.`,
    ]),
  ];
  try {
    compilePattern(rules.regexMatch ?? '');
  } catch (error) {
    faults.push([true, ['regexMatch'], `${messageOf(error)}. Correct the pattern.`]);
  }
  for (const [found, key, message] of faults) findings.error(found, [...at, ...key], message);
  return !faults.some(([found]) => found);
}

/** A default may be absent where a value is required: the user then gives it. */
export function checkDefault(
  findings: Findings,
  at: Path,
  name: string,
  value: Written | undefined,
  [dataType, rules]: [DataType, Rules],
  match: Matcher,
): void {
  if (value === undefined || isEmpty(value)) return;
  for (const fault of checkValue(value, dataType, rules, match).faults)
    findings.error(true, at, `The default of \`${name}\` ${fault}. Correct it, or its rules.`);
}

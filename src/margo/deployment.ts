import { isDeepStrictEqual } from 'node:util';
import { refuse, UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { suggestion } from '../io/schema-problems.ts';
import { nameList } from '../io/units.ts';
import { isMapping, type YamlFile } from '../io/yaml.ts';
import { type Deployment, faithful, normalType, typedValue } from './deployment-file.ts';
import { dataTypeOf } from './description/rule-checks.ts';
import type { Description, Profile, Written } from './description/schema.ts';
import { type Matcher, newMatcher } from './patterns.ts';
import { checkValue, isEmpty, type Value } from './values.ts';

export interface Request {
  description: Description;
  /** That of the description. */
  file: YamlFile;
  profileId: string | undefined;
  values: YamlFile | undefined;
  previous: Deployment | undefined;
  id?: string;
  name?: string;
  namespace?: string;
}

export type Origin = 'given' | 'default' | 'previous' | 'unset';

/** By id, or by type where that is enough, as it has to be for generation B. */
function chooseProfile({ description: { deploymentProfiles: profiles }, profileId }: Request): Profile {
  const byType = profiles.filter(({ type }) => profileId === undefined || normalType(type) === normalType(profileId));
  const chosen =
    profiles.find(({ id }) => id !== undefined && id === profileId) ?? (byType.length === 1 ? byType[0] : undefined);
  if (chosen?.components?.length) return chosen;
  if (chosen) throw new UserError('The profile has no components, so there is nothing to deploy. Add some.');
  const problem =
    profileId === undefined ? 'The description has several profiles' : `\`${profileId}\` does not name one profile`;
  throw new UserError(
    `${problem}. Set \`profile-id\` to one of ${nameList(profiles.map(({ id, type }) => id ?? type))}.`,
  );
}

/** The same inputs give the same id, so that running again makes no second deployment. */
function derivedId(...parts: string[]): string {
  const hex = digestOf('sha256', JSON.stringify(parts)).toString('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-a${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

function asWritten(value: unknown): Written | undefined {
  const items = [value].flat().map((item) => (typeof item === 'number' ? String(item) : item));
  if (!items.every((item) => typeof item === 'string' || typeof item === 'boolean')) return undefined;
  return Array.isArray(value) ? items : items[0];
}

function entryOf(data: unknown, key: string): unknown {
  return isMapping(data) && Object.hasOwn(data, key) ? data[key] : undefined;
}

function resolveValue(
  request: Request,
  key: string,
  match: Matcher,
): { value?: Value; origin: Origin; faults: string[] } {
  const { description, file, values, previous } = request;
  const setting = description.configuration?.sections
    .flatMap(({ settings }) => settings)
    .find(({ parameter }) => parameter === key);
  const rules = description.configuration?.schema.find(({ name }) => name === setting?.schema);
  const fixed =
    setting?.immutable && previous && Object.hasOwn(previous.parameters, key)
      ? previous.parameters[key]?.value
      : undefined;
  const given = entryOf(values?.data, key);
  const [origin, raw, typed]: [Origin, unknown, unknown] =
    given !== undefined
      ? ['given', given, entryOf(values?.typed, key)]
      : fixed !== undefined
        ? ['previous', fixed, fixed]
        : ['default', description.parameters?.[key]?.value, typedValue(entryOf(file.typed, 'parameters'), key)];
  const immutable = 'is immutable, and the previous deployment has another value';
  if (isEmpty(raw))
    return {
      origin: 'unset',
      faults: !isEmpty(fixed) ? [immutable] : rules && !rules.allowEmpty ? ['needs a value'] : [],
    };

  const written = asWritten(raw);
  if (written === undefined) return { origin, faults: ['must be text, a number, true or false, or a list of those'] };
  const dataType = rules && dataTypeOf(rules);
  if (!rules || !dataType) return { origin, value: faithful(typed, raw), faults: [] };
  // The earlier document has the number, and no longer the zeros that it was written with.
  const { value, faults } = checkValue(
    written,
    dataType,
    origin === 'previous' ? { ...rules, minPrecision: 0 } : rules,
    match,
  );
  const earlier =
    fixed !== undefined &&
    checkValue(asWritten(fixed) ?? '', dataType, { name: '', multiselect: rules.multiselect }, match).value;
  return {
    origin,
    value,
    faults: fixed !== undefined && faults.length === 0 && !isDeepStrictEqual(earlier, value) ? [immutable] : faults,
  };
}

/** Only the parameters of the chosen profile are needed, and only they are in the deployment. */
export function makeDeployment(request: Request): {
  deployment: Deployment;
  origins: Map<string, Origin>;
  warnings: string[];
} {
  const { description, values, previous } = request;
  const { id: applicationId } = description.metadata;
  const { type, components = [] } = chooseProfile(request);
  const parameters = description.parameters ?? {};
  const placeOf = (key: string): string =>
    entryOf(values?.data, key) === undefined ? '' : `${values?.place([key])}: `;
  const problems: string[] = [];
  if (values && values.data !== null && !isMapping(values.data))
    problems.push(`${values.place([])}: the values must be lines of \`name: value\`. Correct them.`);
  if (previous && previous.applicationId !== applicationId)
    problems.push(
      `The previous deployment is of \`${previous.applicationId}\`, not \`${applicationId}\`. Give the right one.`,
    );
  const givenKeys = isMapping(values?.data) ? Object.keys(values.data) : [];
  for (const key of givenKeys.filter((each) => !Object.hasOwn(parameters, each))) {
    const meant = suggestion(key, Object.keys(parameters));
    problems.push(
      `${placeOf(key)}There is no parameter \`${key}\`. ${meant ? `Did you mean \`${meant}\`?` : 'Remove it.'}`,
    );
  }

  const [match, origins] = [newMatcher(), new Map<string, Origin>()];
  const entries = Object.entries(parameters).flatMap(([key, parameter]) => {
    const targets = parameter.targets
      .map(({ pointer, components: named }) => ({
        pointer,
        components: named.filter((each) => components.some(({ name }) => name === each)),
      }))
      .filter((target) => target.components.length > 0);
    if (targets.length === 0) return [];
    const { value, origin, faults } = resolveValue(request, key, match);
    origins.set(key, origin);
    problems.push(...faults.map((fault) => `${placeOf(key)}\`${key}\` ${fault}. Correct it in \`values\`.`));
    return value === undefined ? [] : [[key, { value, targets }] as const];
  });
  refuse(problems);

  const name = request.name ?? previous?.name ?? applicationId;
  const namespace = request.namespace ?? previous?.namespace ?? applicationId.slice(0, 63).replace(/^-+|-+$/g, '');
  const id = request.id ?? previous?.id ?? derivedId(applicationId, name, namespace);
  return {
    deployment: {
      id,
      applicationId,
      name,
      namespace,
      type: normalType(type),
      components,
      parameters: Object.fromEntries(entries),
    },
    origins,
    warnings: givenKeys
      .filter((key) => !origins.has(key))
      .map((key) => `${placeOf(key)}\`${key}\` is for another profile, and is left out.`),
  };
}

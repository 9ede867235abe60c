import type { Findings } from '../../io/findings.ts';
import { groupBy } from '../../io/groups.ts';
import type { Path } from '../../io/schema-problems.ts';
import { newMatcher } from '../patterns.ts';
import { collide, isHelm, type Steps, stepsOf } from '../pointers.ts';
import { checkDataType, checkDefault, checkReference, checkRules, checkUnique, dataTypeOf } from './rule-checks.ts';
import type { DataType, Description, DescriptionA, Rules } from './schema.ts';

export const MOST_TARGETS = 2000;

function checkTargets(findings: Findings, { deploymentProfiles: profiles, parameters = {} }: Description): void {
  const types = new Map(
    profiles.flatMap(({ type, components = [] }) => components.map(({ name }) => [name, type] as const)),
  );
  const names = [...types.keys()];
  const uses = Object.entries(parameters).flatMap(([parameter, { targets }]) =>
    targets.flatMap(({ pointer, components }, index) =>
      components.map((component, position) => ({
        parameter,
        pointer,
        component,
        position,
        at: ['parameters', parameter, 'targets', index],
      })),
    ),
  );
  findings.error(
    uses.length > MOST_TARGETS,
    ['parameters'],
    `There are more than the limit of ${MOST_TARGETS} targets. Split the application.`,
  );
  for (const [component, own] of groupBy(uses.slice(0, MOST_TARGETS), (use) => use.component)) {
    const type = types.get(component);
    const mixed = profiles.some(
      (each) => isHelm(each.type) !== isHelm(type ?? '') && each.components?.some(({ name }) => name === component),
    );
    const set: [parameter: string, steps: Steps][] = [];
    for (const { parameter, pointer, position, at } of own) {
      const place = [...at, 'components', position];
      if (!type) {
        if (profiles.some(({ id }) => id === component))
          findings.error(true, place, `\`${component}\` is a profile. Name one of its components.`);
        else checkReference(findings, place, 'component', component, names);
        continue;
      }
      if (mixed) {
        findings.error(
          true,
          place,
          `Both a Helm and a Compose profile have a component \`${component}\`, and one pointer cannot serve both. Rename one.`,
        );
        continue;
      }
      const steps = stepsOf(pointer, type);
      findings.error(
        !steps,
        [...at, 'pointer'],
        `\`${pointer}\` is not ${isHelm(type) ? 'a path as `helm --set` takes it' : 'the name of a variable'}. Correct it.`,
      );
      const rival = steps && set.find(([, other]) => collide(steps, other));
      findings.error(
        rival,
        [...at, 'pointer'],
        `\`${rival?.[0]}\` sets \`${pointer}\` of \`${component}\` too, or a part of it. Keep one.`,
      );
      if (steps) set.push([parameter, steps]);
    }
  }
}

/** The references between parameters, settings and rules, and each default against its rules. */
export function checkParameters(findings: Findings, description: Description): void {
  const { parameters = {}, configuration: { sections = [], schema = [] } = {} } = description;
  checkTargets(findings, description);
  checkUnique(
    findings,
    'schema',
    schema.map(({ name }, index) => [name, ['configuration', 'schema', index, 'name']]),
  );
  const sound = new Map<string, [DataType, Rules]>();
  for (const [index, rules] of schema.entries()) {
    const [at, dataType] = [['configuration', 'schema', index], dataTypeOf(rules)];
    checkDataType(findings, at, rules);
    if (dataType && checkRules(findings, at, rules, dataType)) sound.set(rules.name, [dataType, rules]);
  }
  const settings = sections.flatMap((section, index) =>
    section.settings.map((setting, position) => ({
      ...setting,
      at: ['configuration', 'sections', index, 'settings', position],
    })),
  );
  checkUnique(
    findings,
    'setting for',
    settings.map(({ parameter, at }) => [parameter, [...at, 'parameter']]),
  );
  const [match, parameterNames, schemaNames] = [newMatcher(), Object.keys(parameters), schema.map(({ name }) => name)];
  for (const { parameter, schema: name, at } of settings) {
    checkReference(findings, [...at, 'parameter'], 'parameter', parameter, parameterNames);
    checkReference(findings, [...at, 'schema'], 'schema', name, schemaNames);
    const rules = sound.get(name);
    if (rules)
      checkDefault(findings, ['parameters', parameter, 'value'], parameter, parameters[parameter]?.value, rules, match);
  }
}

/** In the first generation, a setting holds its own default and type. */
export function checkGenerationA(findings: Findings, { spec, parameters }: DescriptionA): void {
  findings.error(
    Object.keys(spec).length === 0,
    ['spec'],
    '`spec` needs `helm-chart`, `docker-compose`, or both. Add one.',
  );
  if (!parameters) return;
  const key = parameters.sections || !parameters.section ? 'sections' : 'section';
  const { schema = [] } = parameters;
  findings.error(!parameters[key], ['parameters'], '`parameters.sections` is missing. Add it.');
  findings.warning(
    parameters.section,
    ['parameters', 'section'],
    parameters.sections ? '`section` is not read beside `sections`.' : '`section` is taken for `sections`.',
  );
  checkUnique(
    findings,
    'schema',
    schema.map(({ name }, index) => [name, ['parameters', 'schema', index, 'name']]),
  );
  const match = newMatcher();
  for (const [index, section] of (parameters[key] ?? []).entries()) {
    for (const [position, setting] of section.settings.entries()) {
      const at: Path = ['parameters', key, index, 'settings', position];
      checkDataType(findings, at, setting);
      for (const [target, { appliesTo = [] }] of setting.targets.entries()) {
        for (const kind of appliesTo)
          findings.error(
            !spec[kind],
            [...at, 'targets', target, 'appliesTo'],
            `\`spec\` has no \`${kind}\`. Add it, or remove it here.`,
          );
      }
      if (setting.schema)
        checkReference(
          findings,
          [...at, 'schema'],
          'schema',
          setting.schema,
          schema.map(({ name }) => name),
        );
      const found = schema.findIndex(({ name }) => name === setting.schema);
      const [rules, dataType] = [schema[found] ?? { name: '' }, dataTypeOf(setting)];
      if (dataType && checkRules(findings, ['parameters', 'schema', found], rules, dataType))
        checkDefault(findings, [...at, 'value'], setting.name, setting.value, [dataType, rules], match);
    }
  }
}

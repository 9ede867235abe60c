import type { Findings } from '../../io/findings.ts';
import { httpUrl } from '../../io/http.ts';
import { type Path, suggestion } from '../../io/schema-problems.ts';
import { parseBoolean } from '../../io/text.ts';
import { parseDuration } from '../duration.ts';
import { isHelm } from '../pointers.ts';
import { checkUnique } from './rule-checks.ts';
import type { Component, Description, Profile } from './schema.ts';

function checkComponent(findings: Findings, at: Path, { name, properties }: Component, helm: boolean): void {
  const required = helm ? ['repository', 'revision'] : ['packageLocation'];
  const known = [...required, ...(helm ? [] : ['keyLocation']), 'wait', 'timeout'];
  for (const key of required) findings.error(!properties[key], at, `\`${name}\` has no \`${key}\`. Add it.`);
  for (const [key, value] of Object.entries(properties)) {
    const meant = suggestion(key, known);
    findings.warning(
      !known.includes(key),
      [...at, key],
      `\`${key}\` is no property that Margo defines for this type.${meant ? ` Did you mean \`${meant}\`?` : ''}`,
    );
    findings.error(
      known.includes(key) && key !== 'wait' && typeof value !== 'string',
      [...at, key],
      `\`${key}\` must be text.`,
    );
  }
  const { wait, timeout, packageLocation } = properties;
  findings.error(
    wait !== undefined && parseBoolean(String(wait)) === undefined,
    [...at, 'wait'],
    '`wait` must be true or false.',
  );
  if (typeof timeout === 'string' && !/^\d+m\d+s$/.test(timeout)) {
    findings[parseDuration(timeout) ? 'warning' : 'error'](
      true,
      [...at, 'timeout'],
      `Margo writes a \`timeout\` with minutes and seconds, such as \`8m30s\`, and not \`${timeout}\`.`,
    );
  }
  findings.warning(
    typeof packageLocation === 'string' && !httpUrl(packageLocation),
    [...at, 'packageLocation'],
    'This is no URL, and the file is not part of the package, so a device cannot fetch it.',
  );
}

function usesOther({ requiredResources: { cpu, peripherals = [], interfaces = [] } = {} }: Profile): boolean {
  return [...(cpu?.architectures ?? []), ...[...peripherals, ...interfaces].map(({ type }) => type)].includes('other');
}

export function checkProfiles(findings: Findings, { deploymentProfiles: profiles }: Description): void {
  checkUnique(
    findings,
    'profile',
    profiles.flatMap(({ id }, index): [string, Path][] => (id ? [[id, ['deploymentProfiles', index, 'id']]] : [])),
  );
  const earlier = new Set<string>();
  for (const [index, profile] of profiles.entries()) {
    const at = ['deploymentProfiles', index];
    const components = profile.components ?? [];
    findings.error(
      usesOther(profile) && !profile.description,
      at,
      'A profile that requires `other` must say what that is. Add a `description`.',
    );
    checkUnique(
      findings,
      'component',
      components.map(({ name }, position) => [name, [...at, 'components', position, 'name']]),
    );
    for (const [position, component] of components.entries()) {
      const { name } = component;
      findings.warning(
        earlier.has(name),
        [...at, 'components', position, 'name'],
        `Another profile has a component \`${name}\` too, and a parameter cannot tell them apart.`,
      );
      checkComponent(findings, [...at, 'components', position, 'properties'], component, isHelm(profile.type));
    }
    for (const { name } of components) earlier.add(name);
  }
}

import { UserError } from '../io/errors.ts';
import { toYaml } from '../io/yaml.ts';
import type { Deployment } from './deployment-file.ts';
import { collide, isHelm, type Steps, stepsOf } from './pointers.ts';
import type { Value } from './values.ts';

type Node = Record<string | number, unknown>;

function assignments({ type, parameters }: Deployment, component: string): [Steps, Value][] {
  const found: [Steps, Value][] = [];
  for (const [key, { value, targets }] of Object.entries(parameters)) {
    for (const { pointer } of targets.filter(({ components }) => components.includes(component))) {
      const steps = stepsOf(pointer, type);
      if (!steps || found.some(([other]) => collide(steps, other))) {
        throw new UserError(
          `The pointer \`${pointer}\` of \`${key}\` is not valid for \`${component}\`, or another parameter sets it too. Correct the description.`,
        );
      }
      found.push([steps, value]);
    }
  }
  return found;
}

function helmValues(entries: readonly [Steps, Value][]): string {
  // Without a prototype, `__proto__` is a key like any other.
  const root: Node = Object.create(null);
  for (const [steps, value] of entries) {
    let node = root;
    for (const [index, step] of steps.entries()) {
      const next = steps[index + 1];
      node[step] ??= next === undefined ? value : typeof next === 'number' ? [] : Object.create(null);
      node = node[step] as Node;
    }
  }
  return toYaml(root);
}

/** A list is joined by commas. */
export function composeVariables(deployment: Deployment, component: string): Record<string, string> {
  return Object.fromEntries(assignments(deployment, component).map(([[name], value]) => [name, [value].flat().join()]));
}

/** Compose takes what is in single quotes as it is. In double quotes it reads escapes, and fills in variables. */
function quoted(text: string): string {
  if (/^[\w.,:/@+-]*$/.test(text)) return text;
  return /['\n\r]|\\$/.test(text)
    ? `"${text
        .replace(/[\\"$]/g, '\\$&')
        .replaceAll('\n', '\\n')
        .replaceAll('\r', '\\r')}"`
    : `'${text}'`;
}

/** The file that hands a component its parameters: Helm's values, or Compose's environment. */
export function settingsFileOf(deployment: Deployment, component: string): { name: string; content: string } {
  if (isHelm(deployment.type))
    return { name: `${component}.values.yaml`, content: helmValues(assignments(deployment, component)) };
  const lines = Object.entries(composeVariables(deployment, component)).map(
    ([name, value]) => `${name}=${quoted(value)}\n`,
  );
  return { name: `${component}.env`, content: lines.join('') };
}

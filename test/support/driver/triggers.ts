import { asText, type Contexts, evaluate, expectType, refuse } from './expressions.ts';
import type { Trigger, Workflow } from './workflow-file.ts';

export function triggerOf(workflow: Workflow, event: string): Trigger {
  if (!(event in workflow.on)) throw new Error(`${workflow.file} does not run on ${event}.`);
  return workflow.on[event] ?? {};
}

/** Throws for a name that the trigger does not declare, and for a required one that is missing. */
export function checkNames(workflow: Workflow, event: string, kind: 'inputs' | 'secrets', given: string[]): void {
  const declared = triggerOf(workflow, event)[kind] ?? {};
  const noun = kind.slice(0, -1);
  for (const name of given) {
    if (!(name in declared)) throw new Error(`${workflow.file} declares no ${noun} "${name}" for ${event}.`);
  }
  for (const [name, declaration] of Object.entries(declared)) {
    // The dispatch form fills in a default; a caller has to pass a required input even when there is one.
    const prefilled = event === 'workflow_dispatch' && declaration && 'default' in declaration;
    if (declaration?.required && !prefilled && !given.includes(name)) {
      throw new Error(`${workflow.file} requires the ${noun} "${name}".`);
    }
  }
}

export function resolveInputs(
  workflow: Workflow,
  event: string,
  given: Record<string, unknown>,
  contexts: Contexts,
): Record<string, unknown> {
  checkNames(workflow, event, 'inputs', Object.keys(given));
  const inputs: Record<string, unknown> = {};
  for (const [name, declaration] of Object.entries(triggerOf(workflow, event).inputs ?? {})) {
    const { type = 'string', options = [], required } = declaration ?? {};
    const value = name in given ? given[name] : evaluate(declaration?.default, contexts);
    const what = `the input "${name}"`;
    if (type === 'boolean') {
      inputs[name] = expectType(value, 'boolean', what) ?? false;
    } else if (type === 'number' && event === 'workflow_call') {
      inputs[name] = expectType(value, 'number', what) ?? 0;
    } else if (type === 'choice') {
      const choice = asText(value ?? options[0], what);
      if (!options.includes(choice)) throw new Error(`"${choice}" is not an option of ${what}: ${options.join(', ')}.`);
      inputs[name] = choice;
    } else if (type === 'string' || type === 'number') {
      // A dispatched number arrives as text, whatever its declared type (actions/runner#2848).
      inputs[name] = asText(value, what);
    } else {
      refuse(`"type: ${type}" (${what})`);
    }
    if (event === 'workflow_dispatch' && required && inputs[name] === '') {
      throw new Error(`${workflow.file} requires ${what}.`);
    }
  }
  return inputs;
}

export function declaredSecrets(workflow: Workflow, available: Record<string, string>): Record<string, string> {
  const declared = triggerOf(workflow, 'workflow_call').secrets ?? {};
  const visible = Object.fromEntries(Object.entries(available).filter(([name]) => name in declared));
  checkNames(workflow, 'workflow_call', 'secrets', Object.keys(visible));
  return visible;
}

import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';
import { contextOf, type Environment } from './machine.ts';
import { type Launch, type ProcessResult, runStepProcess } from './step-process.ts';

export type Inputs = Record<string, string | number | boolean>;

interface Manifest {
  inputs?: Record<string, { default?: unknown }>;
  outputs?: Record<string, unknown>;
  runs: { using: string; main: string };
}

export async function runNodeAction(folder: string, given: Inputs, launch: Launch): Promise<ProcessResult> {
  const file = join(folder, 'action.yml');
  const { inputs, outputs, runs }: Manifest = parse(readFileSync(file, 'utf8'));
  if (runs.using !== 'node24') throw new Error(`${file}: "using: ${runs.using}" is not implemented.`);
  for (const key of Object.keys(runs)) {
    if (key !== 'using' && key !== 'main') throw new Error(`${file}: "runs.${key}" is not implemented.`);
  }
  requireDeclared(file, 'input', given, inputs);

  const env = { ...launch.env };
  for (const [name, input] of Object.entries(inputs ?? {})) {
    // An empty string is a value: it replaces the default, as an unset secret or variable does on GitHub.
    const value = given[name] ?? expandDefault(String(input.default ?? ''), launch.env);
    env[`INPUT_${name.replaceAll(' ', '_').toUpperCase()}`] = String(value);
  }
  const result = await runStepProcess(process.execPath, [resolve(folder, runs.main)], { ...launch, env });
  requireDeclared(file, 'output', result.outputs, outputs);
  return result;
}

function requireDeclared(file: string, kind: string, used: object, declared: object | undefined): void {
  const unknown = Object.keys(used).filter((name) => !Object.hasOwn(declared ?? {}, name));
  if (unknown.length > 0) throw new Error(`${file} declares no ${kind} "${unknown.join('", "')}".`);
}

function expandDefault(text: string, env: Environment): string {
  return text.replace(/\$\{\{\s*(.*?)\s*\}\}/g, (_, expression: string) => {
    const [, context, property = ''] = /^(github|runner)\.(\w+)$/.exec(expression) ?? [];
    const value = context && contextOf(context as 'github' | 'runner', env)[property];
    if (value === undefined) throw new Error(`The input default "${expression}" is not implemented.`);
    return value;
  });
}

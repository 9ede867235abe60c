import { readFileSync } from 'node:fs';
import * as parser from '@actions/workflow-parser';
import type { TemplateToken } from '@actions/workflow-parser/templates/tokens/template-token';
import { Expression, refuse } from './expressions.ts';
import type { DeclaredPermissions } from './permissions.ts';

export interface InputDeclaration {
  type?: string;
  required?: boolean;
  default?: unknown;
  options?: string[];
}

export interface Trigger {
  inputs?: Record<string, InputDeclaration | null>;
  secrets?: Record<string, { required?: boolean } | null>;
  outputs?: Record<string, { value: unknown }>;
}

export interface Step {
  id?: string;
  name?: unknown;
  if?: string | Expression;
  uses?: string;
  with?: Record<string, unknown>;
  run?: unknown;
  shell?: string;
  env?: unknown;
  'working-directory'?: unknown;
  'continue-on-error'?: unknown;
  'timeout-minutes'?: unknown;
}

export interface Job {
  name?: unknown;
  needs?: string | string[];
  if?: string | Expression;
  permissions?: DeclaredPermissions;
  concurrency?: unknown;
  strategy?: unknown;
  env?: unknown;
  outputs?: unknown;
  steps?: Step[];
  uses?: string;
  with?: Record<string, unknown>;
  secrets?: 'inherit' | Record<string, unknown>;
  'runs-on'?: unknown;
  'continue-on-error'?: unknown;
  'timeout-minutes'?: unknown;
}

export interface Workflow {
  file: string;
  name?: string;
  on: Record<string, Trigger | null>;
  env?: unknown;
  permissions?: DeclaredPermissions;
  concurrency?: unknown;
  jobs: Record<string, Job>;
}

const common = ['name', 'if', 'env', 'uses', 'with', 'continue-on-error', 'timeout-minutes'];
const implemented = {
  workflow: ['name', 'run-name', 'description', 'on', 'env', 'permissions', 'concurrency', 'jobs'],
  job: [...common, 'needs', 'permissions', 'concurrency', 'strategy', 'outputs', 'steps', 'secrets', 'runs-on'],
  step: [...common, 'id', 'run', 'shell', 'working-directory'],
};

export function refuseOtherKeys(value: object, known: string[], where: string): void {
  for (const key of Object.keys(value)) if (!known.includes(key)) refuse(`"${key}" (${where})`);
}

export async function readWorkflow(file: string): Promise<Workflow> {
  const content = readFileSync(file, 'utf8');
  const { context, value } = parser.parseWorkflow({ name: file, content }, new parser.NoOperationTraceWriter());
  // The conversion finds what the schema cannot: unknown needs, cycles, repeated ids and bad conditions.
  if (value) await parser.convertWorkflowTemplate(context, value);
  const errors = context.errors.getErrors().map((error) => error.message);
  if (!value || errors.length > 0) throw new Error(`GitHub would refuse this workflow:\n${errors.join('\n')}`);

  const workflow = toTemplate(value) as Omit<Workflow, 'on'> & { on: Workflow['on'] | string | string[] };
  refuseOtherKeys(workflow, implemented.workflow, file);
  for (const [id, job] of Object.entries(workflow.jobs)) {
    refuseOtherKeys(job, implemented.job, `job ${id} of ${file}`);
    for (const step of job.steps ?? []) {
      refuseOtherKeys(step, implemented.step, `a step in job ${id} of ${file}`);
      if (step.shell !== undefined && step.shell !== 'bash') refuse(`"shell: ${step.shell}" (job ${id} of ${file})`);
    }
  }
  const { on } = workflow;
  if (typeof on === 'object' && !Array.isArray(on)) return { ...workflow, file, on };
  return { ...workflow, file, on: Object.fromEntries([on].flat().map((event) => [event, null])) };
}

function toTemplate(token: TemplateToken): unknown {
  if (parser.isBasicExpression(token)) return new Expression(token.expression);
  if (parser.isString(token) || parser.isNumber(token) || parser.isBoolean(token)) return token.value;
  if (parser.isSequence(token)) return [...token].map(toTemplate);
  if (!parser.isMapping(token)) return null;
  const entries = [...token].map(({ key, value }) => {
    if (key.isExpression) refuse(`an expression as a key (${key.toString()})`);
    return [key.toString(), toTemplate(value)];
  });
  return Object.fromEntries(entries);
}

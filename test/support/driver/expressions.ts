import { data, Evaluator, Lexer, Parser } from '@actions/expressions';
import { truthy } from '@actions/expressions/result';

/** The inside of one `${{ }}`. GitHub's parser has already turned text around expressions into `format()`. */
export class Expression {
  constructor(readonly source: string) {}
}

/** A mistake that GitHub finds only when it gets there: it fails the step or the job, and the run goes on. */
export class RunFailure extends Error {}

export function refuse(what: string): never {
  throw new Error(`The workflow driver does not implement ${what}.`);
}

export interface Status {
  success: boolean;
  failure: boolean;
  cancelled: boolean;
}

export type Contexts = Record<string, unknown>;

const contextNames = 'github runner job jobs inputs secrets vars env needs steps matrix strategy'.split(' ');
const partialContexts = ['github', 'github.event', 'runner', 'job'];
const statusNames = ['success', 'failure', 'cancelled', 'always'] as const;

/** A context of which the driver has only a part, so a missing property must not pass for an empty one. */
class PartialContext extends data.Dictionary {
  path = '';

  override get(key: string): data.ExpressionData {
    return super.get(key) ?? refuse(`"${this.path}.${key}"`);
  }
}

function toData(value: unknown, path: string): data.ExpressionData {
  if (value === null || value === undefined) return new data.Null();
  if (typeof value === 'string') return new data.StringData(value);
  if (typeof value === 'number') return new data.NumberData(value);
  if (typeof value === 'boolean') return new data.BooleanData(value);
  if (Array.isArray(value)) return new data.Array(...value.map((item) => toData(item, `${path}.*`)));
  const pairs = Object.entries(value).map(([key, item]) => ({ key, value: toData(item, `${path}.${key}`) }));
  return partialContexts.includes(path)
    ? Object.assign(new PartialContext(...pairs), { path })
    : new data.Dictionary(...pairs);
}

function callsAny(source: string, names: readonly string[]): boolean {
  return new RegExp(`\\b(${names.join('|')})\\s*\\(`, 'i').test(source.replace(/'[^']*'/g, "''"));
}

function compute(source: string, contexts: Contexts, status?: Status): data.ExpressionData {
  if (callsAny(source, ['hashFiles'])) refuse('"hashFiles()"');
  const functions = statusNames.map((name) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(name === 'always' || status?.[name] === true),
  }));
  const tree = new Parser(new Lexer(source).lex().tokens, contextNames, functions).parse();
  const root = new data.Dictionary(...contextNames.map((key) => ({ key, value: toData(contexts[key], key) })));
  try {
    return new Evaluator(tree, root, new Map(functions.map((entry) => [entry.name, entry]))).evaluate();
  } catch (error) {
    if (!(error instanceof Error) || error.message.includes('The workflow driver')) throw error;
    throw new RunFailure(`The template is not valid: ${source}: ${error.message}`);
  }
}

/** Replaces every expression in a part of a workflow by its value. */
export function evaluate(template: unknown, contexts: Contexts): unknown {
  if (template instanceof Expression) {
    return JSON.parse(JSON.stringify(compute(template.source, contexts), data.replacer));
  }
  if (Array.isArray(template)) return template.map((item) => evaluate(item, contexts));
  if (template === null || typeof template !== 'object') return template;
  return Object.fromEntries(Object.entries(template).map(([key, item]) => [key, evaluate(item, contexts)]));
}

export function holds(condition: string | Expression | undefined, contexts: Contexts, status: Status): boolean {
  const source = (condition instanceof Expression ? condition.source : condition)?.trim() || 'success()';
  return truthy(compute(callsAny(source, statusNames) ? source : `success() && (${source})`, contexts, status));
}

export function asText(value: unknown, what: string): string {
  if (value !== null && typeof value === 'object') throw new RunFailure(`${what} is a list or a mapping, not text.`);
  return String(value ?? '');
}

export function evaluateTexts(template: unknown, contexts: Contexts): Record<string, string> {
  const entries = Object.entries(evaluate(template, contexts) ?? {});
  return Object.fromEntries(entries.map(([key, value]) => [key, asText(value, `"${key}"`)]));
}

/** GitHub never turns text into a number or a boolean; a workflow has to use `fromJSON()`. */
export function expectType(value: unknown, type: 'number', what: string): number | undefined;
export function expectType(value: unknown, type: 'boolean', what: string): boolean | undefined;
export function expectType(value: unknown, type: string, what: string): unknown {
  if (value === undefined || typeof value === type) return value;
  throw new RunFailure(`Unexpected value ${JSON.stringify(value)}: ${what} must be a ${type}.`);
}

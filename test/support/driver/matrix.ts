import { isDeepStrictEqual } from 'node:util';
import { type Contexts, evaluate, expectType, RunFailure } from './expressions.ts';

export type Combination = Record<string, unknown>;

export interface Strategy {
  /** One entry, `undefined`, for a job without a matrix. */
  combinations: (Combination | undefined)[];
  failFast: boolean;
  maxParallel: number;
}

export function evaluateStrategy(template: unknown, contexts: Contexts): Strategy {
  const strategy = (evaluate(template, contexts) ?? {}) as Record<string, unknown>;
  const combinations = 'matrix' in strategy ? expand(strategy.matrix) : [undefined];
  return {
    combinations,
    failFast: expectType(strategy['fail-fast'], 'boolean', 'fail-fast') ?? true,
    maxParallel: expectType(strategy['max-parallel'], 'number', 'max-parallel') ?? combinations.length,
  };
}

function isMapping(value: unknown): value is Combination {
  return value !== null && typeof value === 'object' && !Array.isArray(value);
}

function mappings(value: unknown, key: string): Combination[] {
  if (Array.isArray(value) && value.every(isMapping)) return value;
  throw new RunFailure(`The matrix's "${key}" must be a list of mappings.`);
}

function expand(matrix: unknown): Combination[] {
  if (!isMapping(matrix)) throw new RunFailure('The matrix must be a mapping.');
  const { include = [], exclude = [], ...vectors } = matrix;
  let product: Combination[] = Object.keys(vectors).length > 0 ? [{}] : [];
  for (const [key, values] of Object.entries(vectors)) {
    if (!Array.isArray(values) || values.length === 0) throw new RunFailure(`Matrix vector "${key}" has no values.`);
    product = product.flatMap((combination) => values.map((value) => ({ ...combination, [key]: value })));
  }
  const agrees = (combination: Combination, entry: Combination) =>
    Object.entries(entry).every(([key, value]) => !(key in vectors) || isDeepStrictEqual(combination[key], value));
  for (const entry of mappings(exclude, 'exclude')) product = product.filter((one) => !agrees(one, entry));

  const combinations = [...product];
  for (const entry of mappings(include, 'include')) {
    const extended = product.filter((combination) => agrees(combination, entry));
    for (const combination of extended) Object.assign(combination, entry);
    if (extended.length === 0) combinations.push(entry);
  }
  if (combinations.length === 0 || combinations.length > 256) {
    throw new RunFailure(`A matrix needs 1 to 256 combinations, and this one has ${combinations.length}.`);
  }
  return combinations;
}

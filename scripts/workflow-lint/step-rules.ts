import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isMap, isScalar, isSeq, LineCounter, parseDocument, visit, type YAMLMap } from 'yaml';
import { type Problem, problemAt, type Source } from './sources.ts';

/** What both linters let through. */
export function checkSteps(root: string, source: Source): Problem[] {
  const lineCounter = new LineCounter();
  const problems: Problem[] = [];
  const check = (step: YAMLMap, key: string, faultOf: (value: string) => string | undefined): void => {
    const node = step.get(key, true);
    const fault = isScalar(node) && faultOf(String(node.value));
    if (fault) problems.push(problemAt(source, lineCounter.linePos(node.range?.[0] ?? 0).line, fault));
  };
  visit(parseDocument(source.content, { lineCounter }), {
    Pair(_, { key, value }): void {
      if (!isScalar(key) || key.value !== 'steps' || !isSeq(value)) return;
      for (const step of value.items.filter(isMap)) {
        check(step, 'run', injection);
        check(step, 'uses', (uses) => missingAction(root, uses));
      }
    },
  });
  return problems;
}

function injection(script: string): string | undefined {
  if (!script.includes('${{')) return undefined;
  return 'An expression inside `run:` is script injection. Pass the value through `env:`.';
}

function missingAction(root: string, uses: string): string | undefined {
  if (!uses.startsWith('$/') || existsSync(join(root, uses.slice(2), 'action.yml'))) return undefined;
  return `This repository has no action at \`${uses.slice(2)}\`.`;
}

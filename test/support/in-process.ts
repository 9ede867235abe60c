import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadAction } from '../../src/catalog.ts';
import { refuse, UserError } from '../../src/io/errors.ts';
import { kebab, readInputs } from '../../src/runtime/inputs.ts';
import { renderMarkdown } from '../../src/runtime/markdown.ts';
import { scratchFolder } from './runner/index.ts';
import { testTask } from './task.ts';

/**
 * Runs an action's definition from the source, in this process and on a fast clock. `error` is empty on success.
 * Anything but a user's error or a cancellation is a bug, and is thrown.
 */
export async function perform(name, inputs, env = {}, task = testTask()) {
  const action = await loadAction(name);
  const unknown = Object.keys(inputs).filter((key) => !Object.keys(action.inputs).map(kebab).includes(key));
  if (unknown.length > 0) throw new Error(`${name} has no input ${unknown}`);
  let soFar = () => ({ outputs: {}, summary: {} });
  const context = {
    ...task,
    env,
    sandbox: false,
    runUrl: undefined,
    redact: (text) => text,
    async saveFile(file, content) {
      const path = join(scratchFolder(), file);
      writeFileSync(path, content);
      return path;
    },
    onFailure(describe) {
      soFar = describe;
    },
  };
  const asText = (value) => (typeof value === 'object' ? JSON.stringify(value) : value?.toString());
  let result = { outputs: {}, summary: {} };
  let problems = [];
  try {
    const { values, problems: bad } = readInputs(action.inputs, (key) => asText(inputs[key]));
    refuse(bad);
    result = await action.run(values, context);
    problems = result.problems ?? [];
  } catch (error) {
    if (!(error instanceof UserError) && !task.signal.aborted) throw error;
    problems = error.problems ?? [error.message];
    result = soFar();
  }
  const report = {
    headline: '',
    ...result.summary,
    outcome: problems.length ? 'failure' : 'success',
    modes: [],
    problems: result.problems ? [] : problems,
  };
  return {
    outputs: Object.fromEntries(Object.keys(action.outputs).map((key) => [kebab(key), result.outputs[key]])),
    error: problems.join('\n'),
    problems,
    summary: renderMarkdown(report),
    warnings: task.warnings.join('\n'),
    task,
  };
}

import { resolve } from 'node:path';
import { lintWorkflows } from './workflow-lint/lint.ts';

const { checked, problems } = await lintWorkflows(resolve(import.meta.dirname, '..'));
for (const { file, line, message } of problems) console.error(`${file}:${line}: ${message}`);
console.log(`Checked ${checked} workflows, actions and examples. Problems: ${problems.length}.`);
process.exitCode = problems.length > 0 ? 1 : 0;

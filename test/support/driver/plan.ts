import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { refuse } from './expressions.ts';
import { expandPermissions, type Permissions, requireWithin } from './permissions.ts';
import { ownPath } from './references.ts';
import { findStandIn } from './stand-ins/index.ts';
import { checkNames } from './triggers.ts';
import { type Job, readWorkflow, type Step, type Workflow } from './workflow-file.ts';

export interface PlannedJob {
  id: string;
  definition: Job;
  needs: string[];
  permissions: Permissions;
  called?: Plan;
}

export interface Plan {
  workflow: Workflow;
  jobs: PlannedJob[];
}

export interface Grant {
  permissions: Permissions;
  /** A caller's grant is also a ceiling. The repository's default is not. */
  binding: boolean;
}

/** Loads a workflow and all that it calls. As on GitHub, a job is checked even if its `if` would skip it. */
export async function planWorkflow(file: string, root: string, grant: Grant, callers: string[] = []): Promise<Plan> {
  if (callers.includes(file)) throw new Error(`${file} calls itself.`);
  const workflow = await readWorkflow(file);
  const shared = expandPermissions(workflow.permissions, grant.permissions);
  if (grant.binding) requireWithin(shared, grant.permissions, file);

  const jobs: PlannedJob[] = [];
  for (const [id, definition] of Object.entries(workflow.jobs)) {
    const permissions = expandPermissions(definition.permissions, shared);
    if (grant.binding) requireWithin(permissions, grant.permissions, `Job ${id} of ${file}`);
    for (const step of definition.steps ?? []) checkAction(step, root);

    let called: Plan | undefined;
    if (definition.uses) {
      const path = ownPath(definition.uses, root) ?? refuse(`"uses: ${definition.uses}"`);
      called = await planWorkflow(path, root, { permissions, binding: true }, [...callers, file]);
      checkNames(called.workflow, 'workflow_call', 'inputs', Object.keys(definition.with ?? {}));
      if (definition.secrets !== 'inherit') {
        checkNames(called.workflow, 'workflow_call', 'secrets', Object.keys(definition.secrets ?? {}));
      }
    }
    jobs.push({ id, definition, needs: [definition.needs ?? []].flat(), permissions, called });
  }
  return { workflow, jobs };
}

function checkAction(step: Step, root: string): void {
  if (!step.uses) return;
  const folder = ownPath(step.uses, root);
  if (!folder) findStandIn(step.uses, Object.keys(step.with ?? {}));
  else if (!existsSync(join(folder, 'action.yml'))) throw new Error(`"${step.uses}" has no action.yml.`);
}

import { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } from '@actions/workflow-parser';
import { parseAction } from '@actions/workflow-parser/actions/action-parser';
import { convertActionTemplate } from '@actions/workflow-parser/actions/action-template';
import { type Problem, problemAt, type Source } from './sources.ts';

export async function checkWithGitHubParser(source: Source): Promise<Problem[]> {
  const isAction = source.kind === 'action';
  const file = { name: source.file, content: source.content };
  const { context, value } = (isAction ? parseAction : parseWorkflow)(file, new NoOperationTraceWriter());
  // The conversion finds what the schema cannot: unknown needs, cycles, repeated ids and bad conditions.
  if (value && isAction) convertActionTemplate(context, value);
  else if (value) await convertWorkflowTemplate(context, value);
  return context.errors
    .getErrors()
    .map((error) => problemAt(source, error.range?.start.line ?? 1, `${error.rawMessage} [GitHub's parser]`));
}

import { UserError } from '../io/errors.ts';
import { postMessage } from '../notify/mattermost.ts';
import type { Context } from '../runtime/action.ts';
import { markdownCell, markdownTable } from '../runtime/markdown.ts';
import type { Outcome, Summary } from '../runtime/summary.ts';

export interface Announcement {
  status: Outcome;
  /** The user's own Markdown. */
  text?: string;
  summary?: Summary;
  /** Shown as plain text. */
  problems: readonly string[];
}

const ICONS: Record<Outcome, string> = { success: ':white_check_mark:', failure: ':x:', cancelled: ':no_entry_sign:' };
const WORDS: Record<Outcome, string> = { success: '', failure: 'Failed', cancelled: 'Cancelled' };

export function composeMessage(
  { sandbox, runUrl }: Pick<Context, 'sandbox' | 'runUrl'>,
  { status, text, summary, problems }: Announcement,
): string {
  const title = [sandbox && 'Sandbox', WORDS[status], summary?.headline].filter(Boolean).join(': ');
  const bullets = [...problems, ...(summary?.next ?? []), ...(summary?.warnings ?? [])].map(
    (item) => `- ${markdownCell(item)}`,
  );
  const blocks = [
    title && `${ICONS[status]} **${markdownCell(title)}**`,
    runUrl && markdownCell({ text: 'Workflow run', url: runUrl }),
    text,
    bullets.join('\n'),
    summary?.table?.rows.length ? markdownTable(summary.table) : '',
  ];
  return blocks.filter(Boolean).join('\n\n');
}

/** Returns whether the message went out. A failure to send is only a warning: the release is what it is. */
export async function announce(context: Context, announcement: Announcement): Promise<boolean> {
  try {
    await postMessage(context, context.env, context.redact(composeMessage(context, announcement)));
    return true;
  } catch (error) {
    if (!(error instanceof UserError) && !context.signal.aborted) throw error;
    context.log.warn(`The notification was not sent. ${(error as Error).message}`);
    return false;
  }
}

import { RequestError, UserError } from '../io/errors.ts';
import { httpUrl, request } from '../io/http.ts';
import { isTransientStatus, retry, retryAfterMs } from '../io/retry.ts';
import type { Environment, Task } from '../io/task.ts';

const LONGEST_POST = 16_000;
// A webhook has no way to recognise a repeat, so each retry risks a second message.
const MOST_ATTEMPTS = 3;
const LONGEST_STALL_MS = 15_000;

/** A zero-width space defuses `@channel`, and the Slack forms `<!here>` and `<@name>` that webhooks translate. */
export function withoutMentions(text: string): string {
  return text.replace(/(@|&#0*64;|&#x0*40;|&commat;)(?=\S)/gi, '$1\u200b').replace(/<(?=!)/g, '<\u200b');
}

export async function postMessage(parent: Task, env: Environment, markdown: string): Promise<void> {
  const url = httpUrl(env.MATTERMOST_WEBHOOK_URL ?? '');
  if (!url) {
    const problem = env.MATTERMOST_WEBHOOK_URL ? 'is not an http or https URL' : 'is not set';
    throw new UserError(
      `\`MATTERMOST_WEBHOOK_URL\` ${problem}. Set it to an incoming webhook, or turn notifications off.`,
    );
  }
  const safe = withoutMentions(markdown);
  const text = safe.length > LONGEST_POST ? `${safe.slice(0, LONGEST_POST)}…` : safe;
  const body = JSON.stringify({ text, channel: env.MATTERMOST_CHANNEL });
  const { attempts, stallMs } = parent.network;
  const network = {
    ...parent.network,
    attempts: Math.min(attempts, MOST_ATTEMPTS),
    stallMs: Math.min(stallMs, LONGEST_STALL_MS),
  };
  const task = { ...parent, network };

  await retry(task, async () => {
    const { status, headers, close } = await request(task, {
      method: 'POST',
      url,
      headers: { 'content-type': 'application/json' },
      body,
    });
    // The reply is not shown, since an error can quote the webhook's id.
    close();
    if (status < 300) return;
    const transient = isTransientStatus(status);
    const remedy = transient ? '' : ' Check `MATTERMOST_WEBHOOK_URL`, and that it may post to `MATTERMOST_CHANNEL`.';
    const retryAfter = retryAfterMs(headers['retry-after'], task.clock.now());
    throw new RequestError(`Mattermost answered ${status}.${remedy}`, { status, transient, retryAfterMs: retryAfter });
  });
}

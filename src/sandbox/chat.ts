import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { type Incoming, Refusal, type Reply, type RequestHead, readDocument, type Service } from './exchange.ts';

const TEXT_LIMIT = 16_383;

const message = z.strictObject({
  text: z.string().min(1),
  channel: z.string().optional(),
  username: z.string().optional(),
  icon_url: z.string().optional(),
  icon_emoji: z.string().optional(),
  attachments: z.array(z.record(z.string(), z.unknown())).optional(),
  props: z.record(z.string(), z.unknown()).optional(),
});

export type ChatMessage = z.infer<typeof message>;

/** A Mattermost incoming webhook. */
export class Chat implements Service {
  readonly name = 'chat';
  readonly path: string = `/hooks/${randomBytes(13).toString('hex')}`;
  messages: ChatMessage[] = [];

  identify({ rawPath, headers }: RequestHead): string | undefined {
    return rawPath.startsWith('/hooks/') && !headers.authorization?.startsWith('AWS4') ? 'post' : undefined;
  }

  async handle(request: Incoming): Promise<Reply> {
    if (request.rawPath !== this.path) throw this.error(404, 'There is no such webhook.');
    if (request.method !== 'POST') throw this.error(405, 'A webhook takes POST.');
    if (!request.headers['content-type']?.startsWith('application/json')) {
      throw this.error(400, 'The content type must be application/json.');
    }
    const body = await readDocument(request.body);
    try {
      request.log.json = JSON.parse(body.toString());
    } catch {
      throw this.error(400, 'The body is not JSON.');
    }
    const parsed = message.safeParse(request.log.json);
    if (!parsed.success) throw this.error(400, z.prettifyError(parsed.error));
    if ([...parsed.data.text].length > TEXT_LIMIT) throw this.error(400, `The text is over ${TEXT_LIMIT} characters.`);
    this.messages.push(parsed.data);
    return { status: 200, headers: { 'content-type': 'text/plain' }, body: 'ok' };
  }

  refuse({ status, code, message }: Refusal): Reply {
    const body = JSON.stringify({ id: code, message, status_code: status });
    return { status, headers: { 'content-type': 'application/json' }, body };
  }

  codeFor(): string {
    return 'web.incoming_webhook.general.app_error';
  }

  private error(status: number, text: string): Refusal {
    return new Refusal(status, this.codeFor(), text);
  }
}

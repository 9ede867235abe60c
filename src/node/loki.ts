import { RequestError } from '../io/errors.ts';
import { asOutage, readAll, request } from '../io/http.ts';
import { retry, retryAfterMs } from '../io/retry.ts';
import type { Task } from '../io/task.ts';
import type { Payload } from './payload.ts';

export interface Loki {
  endpoint: URL;
  /** `user:password` */
  token: string;
}

const REMEDIES: Record<number, string> = {
  400: "Check the device's clock, and Loki's limit on the length of a line.",
  401: 'Check `token`.',
  403: 'Check `token`, and that it may write to the tenant `reporting-v1`.',
};

export function pushBody(payload: Payload, now: number): string {
  const stream = { service_name: 'reporting-service', group_id: payload.Identity.GroupId };
  // Loki refuses a timestamp that is a number.
  return JSON.stringify({ streams: [{ stream, values: [[`${BigInt(now) * 1_000_000n}`, JSON.stringify(payload)]] }] });
}

/** Each attempt has the same body, and Loki keeps one of two equal entries. */
export function push(task: Task, { endpoint, token }: Loki, body: string): Promise<void> {
  const login = Buffer.from(token).toString('base64');
  task.log.mask(login);
  const headers = {
    authorization: `Basic ${login}`,
    'content-type': 'application/json',
    'x-scope-orgid': 'reporting-v1',
  };
  return retry(task, async () => {
    const response = await request(task, { method: 'POST', url: endpoint, headers, body }).catch(asOutage);
    const { status } = response;
    if (status >= 200 && status < 300) return response.close();
    const said = await readAll(response.body).then(
      (bytes) => bytes.toString().trim().slice(0, 300),
      () => '',
    );
    const transient = status === 429 || status >= 500;
    const remedy = transient
      ? ''
      : ` ${REMEDIES[status] ?? 'Check `endpoint`: its path usually is `/loki/api/v1/push`.'}`;
    throw new RequestError(`\`${endpoint.host}\` answered ${status} to the report${said && ` ("${said}")`}.${remedy}`, {
      status,
      transient,
      retryAfterMs: retryAfterMs(response.headers['retry-after'], task.clock.now()),
    });
  });
}

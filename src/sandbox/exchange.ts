export interface LoggedRequest {
  service: 's3' | 'oracle' | 'chat' | 'fleet';
  /** The SDK's name: `PutObject`, `createImage`, or `post` for chat. */
  operation: string;
  method: string;
  /** Percent-decoded, without the query. */
  path: string;
  query: Record<string, string>;
  headers: Record<string, string>;
  write: boolean;
  /** The declared size of the request body. */
  bytes: number;
  /** What the service answered, even if the reply was then lost; 0 while it has not. */
  status: number;
  /** The parsed body of a JSON request, once the service has read it. */
  json?: unknown;
}

export interface RequestHead {
  method: string;
  /** Path and query exactly as sent, which is what signatures cover. */
  target: string;
  rawPath: string;
  query: Record<string, string>;
  headers: Record<string, string>;
}

export interface Incoming extends RequestHead {
  log: LoggedRequest;
  body: AsyncIterable<Buffer>;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** A stream comes with its own `content-length` header. */
  body?: string | AsyncIterable<Buffer>;
}

export interface Service {
  readonly name: LoggedRequest['service'];
  /** The operation that a request asks for, or nothing if it is not addressed to this service. */
  identify(head: RequestHead): string | undefined;
  handle(request: Incoming): Promise<Reply>;
  /** The error as this service words it. */
  refuse(refusal: Refusal): Reply;
  /** The code of an injected error that names none. */
  codeFor(status: number): string;
}

export class Refusal extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

const DOCUMENT_LIMIT = 4 * 1024 * 1024;

/** Reads a JSON or XML body whole. */
export async function readDocument(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > DOCUMENT_LIMIT) throw new Refusal(413, 'RequestEntityTooLarge', 'The request body is over 4 MiB.');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Refusal(400, 'InvalidURI', `${text} is not valid percent-encoding.`);
  }
}

export function headersWithPrefix(headers: Record<string, string>, prefix: string): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => name.startsWith(prefix)));
}

/** Both object stores list names in the order of their UTF-8 bytes. */
export function byBytes(left: string, right: string): number {
  return Buffer.compare(Buffer.from(left), Buffer.from(right));
}

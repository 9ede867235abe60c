import { Readable } from 'node:stream';
import { S3Client } from '@aws-sdk/client-s3';
import { isTransient, messageOf, RequestError, UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { httpUrl, readAll, request } from '../io/http.ts';
import { isTransientStatus, retry, retryAfterMs } from '../io/retry.ts';
import type { Environment, Task } from '../io/task.ts';

export interface S3Settings {
  endpoint: string | undefined;
  region: string | undefined;
}

interface SdkRequest {
  method: string;
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string | string[] | null>;
  headers: Record<string, string>;
  body?: Uint8Array | string;
}

interface SdkResponse {
  statusCode: number;
  headers: Record<string, string>;
  body: Readable;
}

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  $response?: SdkResponse;
}

function queryString(query: SdkRequest['query'] = {}): string {
  const encode = (text: string): string =>
    encodeURIComponent(text).replace(
      /[!'()*]/g,
      (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
    );
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().map((value) => `${encode(name)}=${encode(value ?? '')}`),
  );
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}

/** Puts the SDK on our transport, which has the proxy, the stall timer and bounded writes. */
async function handle(task: Task, sdk: SdkRequest): Promise<{ response: SdkResponse }> {
  const reply = await request(task, {
    method: sdk.method,
    url: new URL(`${sdk.protocol}//${sdk.hostname}${sdk.port ? `:${sdk.port}` : ''}`),
    target: sdk.path + queryString(sdk.query),
    headers: sdk.headers,
    body: sdk.body,
  });
  const streamed = sdk.query?.['x-id'] === 'GetObject' && reply.status < 300;
  const body = Readable.from(streamed ? reply.body : [await readAll(reply.body)], { objectMode: false });
  if (streamed) {
    // A generator cannot be ended while it waits for the socket, so the socket goes first.
    const destroy = body._destroy.bind(body);
    body._destroy = (error, done) => {
      if (!body.readableEnded) reply.close();
      destroy(error, done);
    };
  }
  return { response: { statusCode: reply.status, headers: reply.headers as Record<string, string>, body } };
}

export function createClient(task: Task, env: Environment, settings: S3Settings): S3Client {
  const endpoint = settings.endpoint ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  if (endpoint !== undefined && !httpUrl(endpoint)) {
    throw new UserError('`AWS_ENDPOINT_URL` must be an http or https URL, such as `https://s3.example.com`.');
  }
  let region = settings.region ?? env.AWS_REGION ?? env.AWS_DEFAULT_REGION ?? 'us-east-1';
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = env;
  const client = new S3Client({
    // The default chain would find the same keys, but with the whitespace that was pasted along with them.
    credentials:
      accessKeyId && secretAccessKey && !env.AWS_PROFILE ? { accessKeyId, secretAccessKey, sessionToken } : undefined,
    endpoint,
    forcePathStyle: endpoint !== undefined,
    region: async () => region,
    maxAttempts: 1,
    // The default adds a checksum as a trailer, which Ceph refuses, and computes it in JavaScript.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // `Expect: 100-continue` costs a round trip and a connection for every part.
    expectContinueHeader: false,
    requestHandler: {
      async handle(sdk: SdkRequest, options?: { abortSignal?: AbortSignal }) {
        const result = await handle({ ...task, signal: options?.abortSignal ?? task.signal }, sdk);
        // The SDK can follow this itself, but forgets the answer, and so sends every part twice.
        const actual = result.response.headers['x-amz-bucket-region'];
        if (
          result.response.statusCode < 300 ||
          !actual ||
          !/^[a-z0-9-]+$/.test(actual) ||
          sdk.headers.authorization?.includes(`/${actual}/`)
        )
          return result;
        region = actual;
        throw new RequestError(`The bucket is in \`${actual}\`.`, { transient: true });
      },
      updateHttpClientConfig() {},
      httpHandlerConfigs: () => ({}),
    },
  });
  client.middlewareStack.add(
    (next) => (args) => {
      const { protocol, body, headers } = args.request as SdkRequest;
      // Ceph ignores the CRC32 that the SDK puts on XML bodies.
      if (typeof body === 'string') headers['content-md5'] ??= digestOf('md5', body).toString('base64');
      // TLS and the part's checksum already protect the bytes; signing them would cost one more pass.
      else if (body && protocol === 'https:') headers['x-amz-content-sha256'] = 'UNSIGNED-PAYLOAD';
      return next(args);
    },
    { step: 'build' },
  );
  return client;
}

/** Done first and apart, because a refusal from the token service would otherwise pass for one from S3. */
export async function loadCredentials(task: Task, client: S3Client): Promise<void> {
  const { accessKeyId, secretAccessKey, sessionToken } = await retry(task, () =>
    client.config.credentials().catch((error: SdkError) => {
      throw new RequestError(
        `No AWS credentials could be loaded (${error.message}). Set \`AWS_ACCESS_KEY_ID\` and \`AWS_SECRET_ACCESS_KEY\`, or check the role that is to be assumed.`,
        { transient: isTransient(error) || isTransientStatus(error.$metadata?.httpStatusCode ?? 0) },
      );
    }),
  );
  for (const secret of [accessKeyId, secretAccessKey, sessionToken]) task.log.mask(secret ?? '');
}

const CHECK_CREDENTIALS = 'Check `AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY`, or the role that the job assumes.';
const CHECK_REGION = 'Set `region` to the region of the bucket.';
const REMEDIES: Record<string, string> = {
  NoSuchBucket: 'Check `bucket` and `endpoint`, or create the bucket.',
  InvalidBucketName: 'Set `bucket` to the bare name, without `s3://` or a path.',
  InvalidAccessKeyId: CHECK_CREDENTIALS,
  SignatureDoesNotMatch: CHECK_CREDENTIALS,
  InvalidToken: 'Check `AWS_SESSION_TOKEN`.',
  ExpiredToken: 'The session has ended. Give the role a longer one, and run again to continue.',
  RequestTimeTooSkewed: 'Set the clock of this machine.',
  PermanentRedirect: CHECK_REGION,
  AuthorizationHeaderMalformed: CHECK_REGION,
};

// The digest errors mean that bytes were damaged on the way. The last four can arrive inside a 200.
const TRANSIENT_CODES = [
  'BadDigest',
  'XAmzContentSHA256Mismatch',
  'IncompleteBody',
  'OperationAborted',
  'RequestTimeout',
  'InternalError',
  'ServiceUnavailable',
  'SlowDown',
];

/** `doing` completes "S3 could not …". `permission` is the IAM action that the request needs. */
export function explain(task: Task, thrown: unknown, doing: string, permission: string): unknown {
  if (thrown instanceof UserError || !(thrown instanceof Error) || task.signal.aborted) return thrown;
  const { name: code, $metadata, $response } = thrown as SdkError;
  const status = $metadata?.httpStatusCode;
  if (status === undefined) return new UserError(`S3 could not ${doing}: ${messageOf(thrown)}. Check the settings.`);

  const named = /^(Unknown|Error$|\d)/.test(code) ? '' : ` ${code}`;
  const reason = /^(Unknown|$)/.test(thrown.message) ? '' : ` (${thrown.message.replace(/\.?(\n.*)?$/s, '')})`;
  const remedy = REMEDIES[code] ?? (status === 403 ? `The credentials need \`${permission}\`.` : '');
  return new RequestError(`S3 could not ${doing}: ${status}${named}${reason}. ${remedy}`.trim(), {
    status,
    code,
    transient: isTransientStatus(status) || TRANSIENT_CODES.includes(code) || $metadata?.clockSkewCorrected === true,
    retryAfterMs: retryAfterMs($response?.headers['retry-after'], task.clock.now()),
  });
}

import { randomBytes } from 'node:crypto';
import { type Incoming, percentDecode, Refusal, type Reply, type RequestHead, type Service } from '../exchange.ts';
import { accessDenied, type S3Call } from './call.ts';
import { listMultipartUploads, listObjectsV2, listParts } from './lists.ts';
import { abortMultipartUpload, completeMultipartUpload, createMultipartUpload, uploadPart } from './multipart.ts';
import { deleteObject, getObject, getObjectTagging, putObject, putObjectTagging } from './objects.ts';
import { verifySignature } from './signature.ts';
import type { S3Store } from './store.ts';
import { xmlReply } from './xml.ts';

type Route = [
  operation: string,
  /** The method, what the path names, and the query parameter that selects the operation. */
  request: string,
  handle: (call: S3Call) => Reply | Promise<Reply>,
  otherParameters?: string[],
];

const ROUTES: Route[] = [
  ['HeadBucket', 'HEAD bucket', ({ store }) => ({ status: 200, headers: { 'x-amz-bucket-region': store.region } })],
  [
    'ListObjectsV2',
    'GET bucket list-type',
    listObjectsV2,
    ['prefix', 'delimiter', 'max-keys', 'continuation-token', 'start-after', 'encoding-type'],
  ],
  [
    'ListMultipartUploads',
    'GET bucket uploads',
    listMultipartUploads,
    ['prefix', 'max-uploads', 'key-marker', 'upload-id-marker'],
  ],
  ['CreateMultipartUpload', 'POST object uploads', createMultipartUpload],
  ['UploadPart', 'PUT object uploadId', uploadPart, ['partNumber']],
  ['CompleteMultipartUpload', 'POST object uploadId', completeMultipartUpload],
  ['AbortMultipartUpload', 'DELETE object uploadId', abortMultipartUpload],
  ['ListParts', 'GET object uploadId', listParts, ['max-parts', 'part-number-marker']],
  ['GetObjectTagging', 'GET object tagging', getObjectTagging],
  ['PutObjectTagging', 'PUT object tagging', putObjectTagging],
  ['PutObject', 'PUT object', putObject],
  ['GetObject', 'GET object', getObject],
  ['HeadObject', 'HEAD object', getObject],
  ['DeleteObject', 'DELETE object', deleteObject],
];

const CODES: Record<number, string> = {
  400: 'InvalidRequest',
  403: 'AccessDenied',
  404: 'NoSuchKey',
  409: 'ConditionalRequestConflict',
  412: 'PreconditionFailed',
  429: 'SlowDown',
  503: 'SlowDown',
};

function routeOf({ method, rawPath, query, headers }: RequestHead): Route | undefined {
  if (rawPath === '/' || headers['x-amz-copy-source']) return undefined;
  const subject = /^\/[^/]+\/./.test(rawPath) ? 'object' : 'bucket';
  return ROUTES.find(([, request, , others = []]) => {
    const [routeMethod, routeSubject, selector] = request.split(' ');
    return (
      routeMethod === method &&
      routeSubject === subject &&
      (selector === undefined || selector in query) &&
      Object.keys(query).every((name) => name === selector || name === 'x-id' || others.includes(name))
    );
  });
}

export class S3Service implements Service {
  readonly name = 's3';
  private readonly store: S3Store;
  private readonly denied: ReadonlySet<string>;

  constructor(store: S3Store, denied: ReadonlySet<string>) {
    this.store = store;
    this.denied = denied;
  }

  identify(head: RequestHead): string | undefined {
    return routeOf(head)?.[0];
  }

  async handle(request: Incoming): Promise<Reply> {
    const { store, denied } = this;
    verifySignature(request, store);
    const route = routeOf(request);
    if (!route) throw new Refusal(501, 'NotImplemented', `The sandbox lacks ${request.method} ${request.target}.`);
    const [operation, , handle] = route;
    const [, bucket = '', ...segments] = request.rawPath.split('/').map(percentDecode);
    const key = segments.join('/');
    store.objectsOf(bucket);
    if (Buffer.byteLength(key) > 1024) throw new Refusal(400, 'KeyTooLongError', 'A key has at most 1024 bytes.');

    const needed = [operation];
    if (operation === 'HeadBucket' || operation === 'ListObjectsV2') needed.push('ListBucket');
    if (request.headers['x-amz-tagging']) needed.push('PutObjectTagging');
    const missing = needed.find((permission) => denied.has(permission));
    if (missing) throw accessDenied(missing);
    return handle({ ...request, store, denied, bucket, key });
  }

  refuse({ status, code, message }: Refusal): Reply {
    const id = randomBytes(8).toString('hex').toUpperCase();
    return {
      ...xmlReply('Error', { Code: code, Message: message, RequestId: id }, { 'x-amz-request-id': id }),
      status,
    };
  }

  codeFor(status: number): string {
    return CODES[status] ?? 'InternalError';
  }
}

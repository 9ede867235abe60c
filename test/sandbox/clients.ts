import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { S3, type S3ClientConfig } from '@aws-sdk/client-s3';
import common from 'oci-common';
import { ComputeClient } from 'oci-core';
import { MarketplacePublisherClient } from 'oci-marketplacepublisher';
import { ObjectStorageClient } from 'oci-objectstorage';
import { WorkRequestClient } from 'oci-workrequests';
import { onTestFinished, vi } from 'vitest';
import { type Sandbox, type SandboxOptions, startSandbox } from '../../src/sandbox/index.ts';

export const MIB = 1024 * 1024;

export const md5 = (bytes: Buffer | string, encoding: 'hex' | 'base64' = 'base64') =>
  createHash('md5').update(bytes).digest(encoding);

export async function open(options: SandboxOptions = {}) {
  const sandbox = await startSandbox({ workMs: 0, ...options });
  onTestFinished(() => sandbox.close());
  return sandbox;
}

export function s3Client({ env, url }: Sandbox, config: S3ClientConfig = {}) {
  const client = new S3({
    endpoint: url,
    region: env.AWS_REGION,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY },
    forcePathStyle: true,
    maxAttempts: 1,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    ...config,
  });
  onTestFinished(() => client.destroy());
  return client;
}

interface Tampering {
  /** The stock transport sends no body for `{}`. */
  dropEmptyBody?: boolean;
  leaveBodyUnsigned?: boolean;
  afterSigning?: (request: common.HttpRequest) => void;
}

export function oracleClients({ env, url }: Sandbox, tampering: Tampering = {}) {
  // The SDK prints a line for each failure.
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const signer = new common.DefaultRequestSigner(
    new common.SimpleAuthenticationDetailsProvider(
      env.OCI_CLI_TENANCY,
      env.OCI_CLI_USER,
      env.OCI_CLI_FINGERPRINT,
      env.OCI_CLI_KEY_CONTENT,
      null,
    ),
  );
  const httpClient = {
    async send(request: common.HttpRequest, excludeBody = false) {
      if (request.method === 'PUT' && !tampering.dropEmptyBody) request.body ??= '{}';
      await signer.signHttpRequest(request, excludeBody || tampering.leaveBodyUnsigned);
      tampering.afterSigning?.(request);
      const body = request.body instanceof Readable ? await buffer(request.body) : request.body;
      return fetch(request.uri, { method: request.method, headers: request.headers, body });
    },
  };
  const connect = <T extends { endpoint: string }>(Client: new (auth: object, config: object) => T) =>
    Object.assign(new Client({ httpClient }, { retryConfiguration: common.NoRetryConfigurationDetails }), {
      endpoint: url,
    });
  return {
    storage: connect(ObjectStorageClient),
    compute: connect(ComputeClient),
    workRequests: connect(WorkRequestClient),
    publisher: connect(MarketplacePublisherClient),
    compartmentId: env.OCI_COMPARTMENT_ID,
    bucket: { namespaceName: env.OCI_OBJECT_STORAGE_NAMESPACE, bucketName: env.OCI_OBJECT_STORAGE_BUCKET },
  };
}

export async function openOracle(options: SandboxOptions = {}) {
  const sandbox = await open(options);
  return { sandbox, oracle: sandbox.oracle, ...oracleClients(sandbox) };
}

/** How a call to either SDK ended: `ok`, or the status, code and message of its error. */
export function outcome(call: Promise<unknown>): Promise<string> {
  return call.then(
    () => 'ok',
    (error) =>
      error.$metadata
        ? `${error.$metadata.httpStatusCode} ${error.name} ${error.message}`
        : `${error.statusCode} ${error.serviceCode} ${error.message}`,
  );
}

import { expect, it } from 'vitest';
import { runWorkflow } from '../support/driver/index.ts';
import { build, DOCUMENT, sandboxForTest, scratchFolder, serve, writeBuild, writeFile } from '../support/fixtures.ts';
import { pick } from '../support/repository.ts';
import { runAction } from '../support/runner/index.ts';

it('blames the role, and not the bucket, when the token service refuses', async () => {
  const sandbox = await sandboxForTest();
  const sts = await serve((_, response) =>
    response
      .writeHead(403)
      .end('<ErrorResponse><Error><Code>AccessDenied</Code><Message>Not trusted</Message></Error></ErrorResponse>'),
  );
  const env = {
    AWS_ENDPOINT_URL: sandbox.url,
    AWS_ENDPOINT_URL_STS: sts.url,
    AWS_ROLE_ARN: 'arn:aws:iam::111122223333:role/x',
    AWS_WEB_IDENTITY_TOKEN_FILE: writeFile('token', 'dummy'),
  };
  const { errors } = await runAction('s3-publish', {
    with: { directory: build(), bucket: 'images', 'dry-run': true },
    env,
  });
  expect(errors).toEqual([expect.stringContaining('No AWS credentials could be loaded (Not trusted)')]);
});

it("learns the bucket's region from the first refusal, and sends no file to the wrong one", async () => {
  const signedFor = [];
  const front = await serve((request, response) => {
    const [, region] = /\/\d{8}\/([\w-]+)\//.exec(request.headers.authorization);
    signedFor.push(`${request.method} ${region}`);
    if (region !== 'eu-north-1') response.writeHead(301, { 'x-amz-bucket-region': 'eu-north-1' }).end();
    else response.writeHead(403).end('<Error><Code>AccessDenied</Code></Error>');
  });
  const env = { AWS_ENDPOINT_URL: front.url, AWS_ACCESS_KEY_ID: 'dummy', AWS_SECRET_ACCESS_KEY: 'dummy' };
  await runAction('s3-publish', { with: { directory: build(), bucket: 'images' }, env });
  expect([...new Set(signedFor)].sort()).toEqual([
    'GET eu-north-1',
    'GET us-east-1',
    'HEAD eu-north-1',
    'PUT eu-north-1',
  ]);
});

it('cuts no hole into an output in which a credential happens to appear', async () => {
  const { outputs } = await runAction('actions/release-parse', {
    with: { directory: build() },
    env: { AWS_ACCESS_KEY_ID: 'sample_prod' },
  });
  expect(`meta/singles/${outputs['base-name']}`).toBe(DOCUMENT);
});

it('publishes from the subfolders of a lone artifact', async () => {
  const sandbox = await sandboxForTest();
  const artifact = scratchFolder();
  writeBuild(`${artifact}/out/kvm`);
  const secrets = pick(sandbox.env, ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY']);
  await runWorkflow('.github/workflows/s3-publish.yml', {
    inputs: { bucket: 'images', endpoint: sandbox.url },
    secrets,
    artifacts: { all: artifact },
  });
  expect(sandbox.s3.keys()).toContain(DOCUMENT);
});

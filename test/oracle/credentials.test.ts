import { createPrivateKey } from 'node:crypto';
import { expect, it } from 'vitest';
import { Oracle } from '../../src/oracle/client.ts';
import { imagesNamed } from '../../src/oracle/images.ts';
import { sandboxForTest, writeFile } from '../support/fixtures.ts';
import { testTask } from '../support/task.ts';

async function listImages(env, name = 'x') {
  const withEmptyConfig = { OCI_CLI_CONFIG_FILE: writeFile('config', ''), ...env };
  return imagesNamed(await Oracle.connect(testTask(), withEmptyConfig, ['compartment']), name);
}

it.each([
  ['literal \\n', (pem) => pem.replaceAll('\n', '\\n')],
  ['CRLF and a label', (pem) => `${pem}OCI_API_KEY`.replaceAll('\n', '\r\n')],
  ['spaces for line breaks, in quotes', (pem) => `"${pem.replaceAll('\n', ' ')}"`],
  [
    'a passphrase',
    (pem) => createPrivateKey(pem).export({ type: 'pkcs1', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'pw' }),
  ],
])('signs with a key that has %s', async (_, mangle) => {
  const { env } = await sandboxForTest();
  expect(
    await listImages({ ...env, OCI_CLI_KEY_CONTENT: mangle(env.OCI_CLI_KEY_CONTENT), OCI_CLI_PASSPHRASE: 'pw' }),
  ).toEqual([]);
});

it("falls back to the OCI CLI's configuration, a named section over the default one", async () => {
  const { env } = await sandboxForTest();
  const config = `[DEFAULT]\nuser=ocid1.user.oc1..other\ntenancy=${env.OCI_CLI_TENANCY}\nregion=${env.OCI_CLI_REGION}\n[CI]\nuser = ${env.OCI_CLI_USER}\nfingerprint=${env.OCI_CLI_FINGERPRINT}\nkey_file=${writeFile('key.pem', env.OCI_CLI_KEY_CONTENT)}\n`;
  const { OCI_ENDPOINT, OCI_COMPARTMENT_ID } = env;
  const base = { OCI_ENDPOINT, OCI_COMPARTMENT_ID, OCI_CLI_CONFIG_FILE: writeFile('config', config) };
  expect(await listImages({ ...base, OCI_CLI_PROFILE: 'CI' })).toEqual([]);
  await expect(listImages({ ...base, OCI_CLI_PROFILE: 'NO' })).rejects.toThrow('has no section `[NO]`');
});

it('names everything that is missing or malformed at once, and quotes none of it', async () => {
  const { env } = await sandboxForTest();
  const error = await listImages({
    OCI_ENDPOINT: env.OCI_ENDPOINT,
    OCI_CLI_USER: 'hunter2',
    OCI_CLI_KEY_CONTENT: 'hunter2',
  }).catch((thrown) => thrown);
  expect(error.problems).toEqual([
    expect.stringContaining(
      '`OCI_CLI_TENANCY`, `OCI_CLI_FINGERPRINT`, `OCI_CLI_REGION`, `OCI_COMPARTMENT_ID`, which are not set',
    ),
    expect.stringContaining('`OCI_CLI_USER` must look like'),
    expect.stringContaining('is not a private RSA key'),
  ]);
  expect(error.message).not.toContain('hunter2');
});

it('tells a wrong fingerprint, a wrong clock and a wrong user apart', async () => {
  const sandbox = await sandboxForTest();
  await expect(listImages({ ...sandbox.env, OCI_CLI_FINGERPRINT: 'aa:bb' })).rejects.toThrow(
    'is not the fingerprint of the key',
  );
  await expect(listImages({ ...sandbox.env, OCI_CLI_USER: 'ocid1.user.oc1..x' })).rejects.toThrow(
    'Check `OCI_CLI_USER`',
  );
  sandbox.clockSkewMs = 600_000;
  await expect(listImages(sandbox.env)).rejects.toThrow('clock of this machine is off by about 10 min');
});

it('sends names with characters that the SDK would corrupt, and reads every page', async () => {
  const sandbox = await sandboxForTest({ pageSize: 2 });
  const name = "a+b & c's #é";
  for (let index = 0; index < 5; index++) sandbox.oracle.addImage({ displayName: name });
  expect(await listImages(sandbox.env, name)).toHaveLength(5);
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { freePorts } from './ports.ts';

export interface Ceph {
  /** Points an AWS client at the gateway, which starts with no bucket. */
  env: Record<string, string>;
  endpoint: string;
  stop(): Promise<void>;
}

const script = resolve(import.meta.dirname, '../../scripts/ceph.sh');

export async function startCeph(): Promise<Ceph> {
  const child = spawn('bash', [script, ...(await freePorts(2))], { stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  const complaints = text(child.stderr);
  const [endpoint] = await Promise.race([once(createInterface(child.stdout), 'line'), closed.then(() => [])]);
  if (!endpoint) throw new Error(`Ceph did not start.\n${await complaints}`);
  return {
    endpoint,
    env: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ACCESS_KEY_ID: 'ceph-test-key',
      AWS_SECRET_ACCESS_KEY: 'ceph-test-secret',
      AWS_REGION: 'us-east-1',
      AWS_DEFAULT_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
    },
    async stop() {
      child.kill('SIGTERM');
      await closed;
    },
  };
}

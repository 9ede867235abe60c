import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import type { LoggedRequest } from '../exchange.ts';
import { FaultQueue } from '../faults.ts';
import { listen } from '../server.ts';
import { issue } from './certificates.ts';
import { BASE_PATH, FleetManager } from './service.ts';

export interface FleetSandbox {
  /** The variables that point a device at it, with a certificate and key for one. */
  readonly env: Record<'MARGO_URL' | 'MARGO_CA_CERTIFICATE' | 'MARGO_CERTIFICATE' | 'MARGO_KEY', string>;
  readonly manager: FleetManager;
  readonly faults: FaultQueue;
  requests: LoggedRequest[];
  latencyMs: number;
  clockSkewMs: number;
  close(): Promise<void>;
}

/** Each `deployment.yaml` in a folder or below it, by its id. */
function deploymentsIn(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /deployment\.ya?ml$/.test(name),
  );
  return Object.fromEntries(
    names.sort().map((name) => {
      const yaml = readFileSync(join(folder, name), 'utf8');
      const { id, metadata } = parse(yaml);
      return [metadata?.annotations?.id ?? metadata?.id ?? id, yaml];
    }),
  );
}

/** It has a port of its own, since Margo demands TLS 1.3. With a `folder`, the desired state is whatever that holds. */
export async function startFleet(folder?: string): Promise<FleetSandbox> {
  const controls = { requests: [] as LoggedRequest[], latencyMs: 0, clockSkewMs: 0 };
  const now = (): number => Date.now() + controls.clockSkewMs;
  const authority = issue('Sandbox authority');
  const [own, device] = [issue('Sandbox fleet manager', authority), issue('Sandbox device', authority)];
  const manager = new FleetManager(authority.certificate, now);
  if (folder) manager.onPoll = () => manager.desire(deploymentsIn(folder));
  manager.onPoll();
  const faults = new FaultQueue();
  const server = await listen(0, {
    services: [],
    fallback: manager,
    controls,
    faults,
    now,
    tls: { cert: own.certificate, key: own.key, minVersion: 'TLSv1.3' },
  });
  const env = {
    MARGO_URL: server.url + BASE_PATH,
    MARGO_CA_CERTIFICATE: authority.certificate,
    MARGO_CERTIFICATE: device.certificate,
    MARGO_KEY: device.key,
  };
  return Object.assign(controls, { env, manager, faults, close: server.close });
}

import { z } from 'zod';
import { canAccess } from '../io/host-tools.ts';
import { askJson, type Machine } from './probe.ts';

export interface Kubernetes {
  Provider?: string;
  ServerVersion?: string;
  Applications?: Record<string, string>[];
}

export interface ClusterPaths {
  kubectl?: string;
  kubeconfig?: string;
}

export interface Cluster {
  provider?: string;
  command: string[];
}

const DISTRIBUTIONS = [
  { provider: 'k3s', program: '/var/lib/rancher/k3s/bin/k3s', config: '/etc/rancher/k3s/k3s.yaml' },
  { provider: 'k3s', program: '/var/lib/rancher/k3s/bin/kubectl', config: '/etc/rancher/k3s/k3s.yaml' },
  { provider: 'k3s', program: '/usr/local/bin/k3s', config: '/etc/rancher/k3s/k3s.yaml' },
  { provider: 'rke2', program: '/var/lib/rancher/rke2/bin/kubectl', config: '/etc/rancher/rke2/rke2.yaml' },
];

/** The first label of each group names an application, and brings the others along. */
export const LABELS = [
  ['com.intel.edgeplatform.application.name', 'com.intel.edgeplatform.application.version'],
  ['app.kubernetes.io/name', 'app.kubernetes.io/version', 'app.kubernetes.io/part-of', 'helm.sh/chart'],
] as const;

const PLATFORM_NAMESPACES = new Set([
  ...'default local east west akri cdi nfd kubevirt openebs observability interconnect'.split(' '),
  ...'cert-manager ingress-nginx intel-gpu-extension kube-public kube-node-lease'.split(' '),
  ...'istio tigera sriov-network'.split(' ').map((name) => `${name}-operator`),
  ...'kube calico cattle cattle-fleet cattle-impersonation cattle-ui-plugin edge gatekeeper istio metallb orchestrator'
    .split(' ')
    .map((name) => `${name}-system`),
]);

const version = z.object({ serverVersion: z.object({ gitVersion: z.string() }) });
const workloads = z.object({
  items: z.array(
    z.object({
      metadata: z.object({ namespace: z.string().default(''), labels: z.record(z.string(), z.string()).nullish() }),
    }),
  ),
});

/** Undefined on a machine that has no cluster. `exists` tells whether a path does. */
export function findCluster(
  { kubectl, kubeconfig }: ClusterPaths,
  exists: (path: string) => boolean = canAccess,
): Cluster | undefined {
  // The program may lie in a folder that only root can enter. Trying it then gives the warning.
  const installed =
    DISTRIBUTIONS.find(({ program }) => exists(program)) ?? DISTRIBUTIONS.find(({ config }) => exists(config));
  if (!installed && !kubectl && !kubeconfig) return undefined;
  const program = kubectl ?? installed?.program ?? 'kubectl';
  const config = kubeconfig ?? installed?.config;
  return {
    provider: kubeconfig ? undefined : installed?.provider,
    command: [program, ...(/(^|\/)k3s$/.test(program) ? ['kubectl'] : []), ...(config ? ['--kubeconfig', config] : [])],
  };
}

function applicationsOf({ items }: z.infer<typeof workloads>): Record<string, string>[] {
  const found = new Map<string, Record<string, string>>();
  for (const { namespace, labels } of items.map(({ metadata }) => metadata)) {
    const kept = LABELS.filter(([name]) => labels?.[name])
      .flat()
      .flatMap((label) => (labels?.[label] ? [[label, labels[label]]] : []));
    if (kept.length > 0 && !PLATFORM_NAMESPACES.has(namespace))
      found.set(JSON.stringify(kept), Object.fromEntries(kept));
  }
  return [...found.values()];
}

export async function readKubernetes(machine: Machine, { provider, command }: Cluster): Promise<Kubernetes> {
  const { gitVersion } = (await askJson(machine, [...command, 'version', '-o', 'json'], version)).serverVersion;
  const listed = await askJson(
    machine,
    [...command, 'get', 'deployments,statefulsets,daemonsets', '-A', '-o', 'json'],
    workloads,
  );
  return {
    Provider: provider ?? /\+(k3s|rke2)/.exec(gitVersion)?.[1],
    ServerVersion: gitVersion,
    Applications: applicationsOf(listed),
  };
}

import { isMapping } from '../io/yaml.ts';
import { type Cpu, type Disk, type Memory, readCpu, readDisks, readMemory } from './hardware.ts';
import { readMachineId } from './identity.ts';
import { type ClusterPaths, findCluster, type Kubernetes, readKubernetes } from './kubernetes.ts';
import { type Machine, section } from './probe.ts';
import { type OperatingSystem, readOperatingSystem, readUptime } from './system.ts';

export interface Sections {
  OperatingSystem?: OperatingSystem;
  ComputerSystem?: { CPU?: Cpu; Memory?: Memory; Disk?: Disk[] };
  Kubernetes?: Kubernetes;
}

/** The field names are those that existing dashboards query. */
export interface Payload extends Sections {
  Identity: { MachineId: string; InitialMachineId: string; GroupId: string };
}

/** Without empty text, zeros, and the lists and objects that are then empty. */
function compact(value: unknown): unknown {
  if (Array.isArray(value)) return value.length > 0 ? value.flatMap((item) => compact(item) ?? []) : undefined;
  if (!isMapping(value)) return value || undefined;
  const entries = Object.entries(value)
    .map(([key, inner]) => [key, compact(inner)])
    .filter(([, inner]) => inner !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export async function collect(
  machine: Machine,
  mode: 'full' | 'short',
  paths: ClusterPaths,
): Promise<{ machineId: string; sections: Sections }> {
  const full = mode === 'full';
  const cluster = findCluster(paths);
  const [machineId = '', OperatingSystem, CPU, Memory, Disk, Kubernetes] = await Promise.all([
    section(machine, 'machine id', readMachineId(machine)),
    full ? readOperatingSystem(machine) : readUptime(machine).then((UptimeSeconds) => ({ UptimeSeconds })),
    full && section(machine, 'CPU', readCpu(machine)),
    full && section(machine, 'memory', readMemory(machine)),
    full && section(machine, 'disks', readDisks(machine)),
    cluster && section(machine, 'Kubernetes applications', readKubernetes(machine, cluster)),
  ]);
  return { machineId, sections: compact({ OperatingSystem, ComputerSystem: { CPU, Memory, Disk }, Kubernetes }) ?? {} };
}

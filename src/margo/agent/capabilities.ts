import { readdir } from 'node:fs/promises';
import { availableParallelism, machine as processor, totalmem } from 'node:os';
import { UserError } from '../../io/errors.ts';
import { unique } from '../../io/groups.ts';
import { canAccess } from '../../io/host-tools.ts';
import { readText } from '../../io/text.ts';
import { GIB, MIB } from '../../io/units.ts';
import { isMapping, type YamlFile } from '../../io/yaml.ts';
import { readCpu, readDisks, readMemory } from '../../node/hardware.ts';
import { firmwareString } from '../../node/identity.ts';
import { type ClusterPaths, findCluster } from '../../node/kubernetes.ts';
import { type Machine, section } from '../../node/probe.ts';

export const ROLES = ['Standalone Device', 'Standalone Cluster', 'Cluster Leader'] as const;

const ARCHITECTURES: Record<string, string> = {
  x86_64: 'amd64',
  aarch64: 'arm64',
  armv6l: 'arm',
  armv7l: 'arm',
  riscv64: 'riscv64',
};
const INTERFACES = { en: 'ethernet', eth: 'ethernet', wl: 'wifi', ww: 'cellular', can: 'canbus' };

/** The document, once the client id is known. */
export type Capabilities = (clientId: string) => Record<string, unknown>;

/** Boards without SMBIOS say in their device tree what they are. */
async function nameplate(machine: Machine, name: string, keyword: string, files: string[]): Promise<string> {
  const found = firmwareString(machine, keyword).then(async (text) => {
    if (!text || text.startsWith('#')) throw new UserError('The firmware does not have it. Give `capabilities`.');
    return text;
  });
  const fromFile = async (error: unknown): Promise<string> => {
    const texts = await Promise.all(files.map((file) => readText(file).catch(() => '')));
    return texts.map((text) => text.replaceAll('\0', '').trim()).find(Boolean) ?? Promise.reject(error);
  };
  return (await section(machine, name, found.catch(fromFile))) ?? 'unknown';
}

/** Bridges, tunnels and the interfaces of containers have no device. */
export async function interfaceTypes(folder = '/sys/class/net'): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  const physical = names.filter((name) => canAccess(`${folder}/${name}/device`)).sort();
  return unique(
    physical.flatMap((name) => Object.entries(INTERFACES).find(([prefix]) => name.startsWith(prefix))?.[1] ?? []),
  );
}

export async function measureCapabilities(
  machine: Machine,
  roles: readonly string[],
  paths: ClusterPaths,
): Promise<Capabilities> {
  const [vendor, modelNumber, serialNumber, cpu, memory, disks = [], interfaces] = await Promise.all([
    nameplate(machine, 'vendor', 'system-manufacturer', ['/sys/class/dmi/id/sys_vendor']),
    nameplate(machine, 'model', 'system-product-name', ['/sys/class/dmi/id/product_name', '/proc/device-tree/model']),
    nameplate(machine, 'serial number', 'system-serial-number', ['/proc/device-tree/serial-number']),
    // The kernel knows both too, a little less exactly.
    readCpu(machine).catch(() => undefined),
    readMemory(machine).catch(() => undefined),
    section(machine, 'storage', readDisks(machine)),
    interfaceTypes(),
  ]);
  const stored = disks.filter(({ Name }) => !Name.startsWith('zram')).reduce((sum, { Size = 0 }) => sum + Size, 0);
  return (id) => ({
    apiVersion: 'device.margo.org/v1alpha1',
    kind: 'DeviceCapabilitiesManifest',
    properties: {
      id,
      vendor,
      modelNumber,
      serialNumber,
      roles: roles.length > 0 ? roles : [findCluster(paths) ? 'Standalone Cluster' : 'Standalone Device'],
      resources: {
        cpu: {
          cores: cpu?.CoreCount || availableParallelism(),
          architecture: ARCHITECTURES[cpu?.Architecture ?? processor()] ?? 'other',
        },
        memory: `${memory?.Summary?.TotalSizeMB || Math.floor(totalmem() / MIB)}Mi`,
        storage: `${Math.floor(stored / GIB)}Gi`,
        peripherals: [],
        interfaces: interfaces.map((type) => ({ type })),
      },
    },
  });
}

/** Revisions of Margo differ in the fields, so the fleet manager is the judge of those. */
export function suppliedCapabilities({ data, typed, place }: YamlFile): Capabilities {
  if (!isMapping(data) || !isMapping(typed) || !isMapping(data.properties) || !isMapping(typed.properties)) {
    throw new UserError(
      `${place([])}: this is not a \`DeviceCapabilitiesManifest\`, since it has no \`properties\`. Give the whole document.`,
    );
  }
  // A serial number of digits is text all the same.
  const texts = Object.entries(data.properties).filter(
    ([key, value]) => ['id', 'vendor', 'modelNumber', 'serialNumber'].includes(key) && value,
  );
  const { properties } = typed;
  return (id) => ({ ...typed, properties: { ...properties, id, ...Object.fromEntries(texts) } });
}

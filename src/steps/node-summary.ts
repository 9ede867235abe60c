import { count, formatBytes, formatDuration, MIB } from '../io/units.ts';
import { LABELS } from '../node/kubernetes.ts';
import type { Payload } from '../node/payload.ts';
import { code, facts, type Summary } from '../runtime/summary.ts';

type Piece = string | number | false | undefined;

const joined = (separator: string, ...pieces: Piece[]): string => pieces.filter(Boolean).join(separator);

export function describeNode({
  Identity,
  OperatingSystem: os = {},
  ComputerSystem = {},
  Kubernetes,
}: Payload): Omit<Summary, 'headline'> {
  const {
    CPU: cpu = {},
    Memory: { Summary: memory = {}, Devices: modules = [] } = {},
    Disk: disks = [],
  } = ComputerSystem;
  const applications = Kubernetes?.Applications ?? [];
  const { MachineId, InitialMachineId } = Identity;
  const [[platformName, platformVersion], [name, version, partOf, chart]] = LABELS;
  return {
    findings:
      MachineId && InitialMachineId && MachineId !== InitialMachineId
        ? ['The machine id is not the first one: a mainboard or a network card has changed.']
        : [],
    table: facts('', {
      'Machine id': code(MachineId),
      Group: code(Identity.GroupId),
      'Operating system': joined(' ', os.Release?.Id, os.Release?.Version ?? os.Release?.VersionId),
      Kernel: joined(' ', os.Kernel?.Name, os.Kernel?.Release, os.Kernel?.Machine),
      Uptime: os.UptimeSeconds ? formatDuration(os.UptimeSeconds * 1000) : undefined,
      CPU: joined(
        ', ',
        cpu.ModelName,
        cpu.CoreCount && count(cpu.CoreCount, 'core'),
        cpu.ThreadCount && count(cpu.ThreadCount, 'thread'),
        cpu.Hypervisor && `under ${cpu.Hypervisor}`,
      ),
      Memory: joined(
        ' ',
        memory.TotalSizeMB && formatBytes(memory.TotalSizeMB * MIB),
        memory.CommonType,
        modules.length && `in ${count(modules.length, 'module')}`,
      ),
      Disks:
        disks.length > 0
          ? `${formatBytes(disks.reduce((sum, { Size = 0 }) => sum + Size, 0))} on ${count(disks.length, 'disk')}`
          : undefined,
      Kubernetes:
        Kubernetes &&
        `${joined(' ', Kubernetes.Provider, Kubernetes.ServerVersion)}, ${count(applications.length, 'application')}`,
    }).table,
    details: [
      {
        title: 'Applications',
        open: true,
        table: {
          columns: ['Name', 'Version', 'Part of', 'Chart'],
          rows: applications.map((labels) =>
            [
              labels[platformName] ?? labels[name],
              labels[platformVersion] ?? labels[version],
              labels[partOf],
              labels[chart],
            ].map(code),
          ),
        },
      },
      {
        title: 'Disks',
        table: {
          columns: ['Name', 'Model', 'Size', 'Partitions'],
          rows: disks.map((disk) => [
            code(disk.Name),
            joined(' ', disk.Vendor?.trim(), disk.Model),
            formatBytes(disk.Size ?? 0),
            String(disk.ChildrenCount ?? 0),
          ]),
        },
      },
      {
        title: 'Memory modules',
        table: {
          columns: ['Size', 'Type', 'Form', 'Speed', 'Maker'],
          rows: modules.map((each) =>
            [each.Size, each.Type, each.FormFactor, each.Speed, each.Manufacturer].map((cell) => cell ?? ''),
          ),
        },
      },
    ],
  };
}

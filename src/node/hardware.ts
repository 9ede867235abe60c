import { z } from 'zod';
import { unique } from '../io/groups.ts';
import { ask, askJson, fieldsOf, type Machine } from './probe.ts';

export type Cpu = Partial<
  Record<
    'Architecture' | 'Vendor' | 'Family' | 'ModelName' | 'Model' | 'Stepping' | 'Virtualization' | 'Hypervisor',
    string
  > &
    Record<'SocketCount' | 'CoreCount' | 'ThreadCount', number>
>;

export interface Memory {
  Summary?: { TotalSizeMB?: number; CommonType?: string; CommonFormFactor?: string };
  Devices?: Partial<Record<'FormFactor' | 'Size' | 'Type' | 'Speed' | 'Manufacturer', string>>[];
}

export interface Disk {
  Name: string;
  Vendor?: string;
  Model?: string;
  Size?: number;
  ChildrenCount?: number;
}

export function parseCpu(lscpu: string): Cpu {
  const field = fieldsOf(lscpu);
  const number = (key: string): number => (/^\d+$/.test(field(key) ?? '') ? Number(field(key)) : 0);
  return {
    Architecture: field('Architecture'),
    Vendor: field('Vendor ID'),
    Family: field('CPU family'),
    ModelName: field('Model name'),
    Model: field('Model'),
    Stepping: field('Stepping'),
    SocketCount: number('Socket(s)'),
    CoreCount: number('Socket(s)') * number('Core(s) per socket'),
    ThreadCount: number('CPU(s)'),
    Virtualization: field('Virtualization type'),
    Hypervisor: field('Hypervisor vendor'),
  };
}

function megabytes(size = ''): number {
  const [, amount, prefix = ''] = /^(\d+) ?([kMGT])i?B$/i.exec(size) ?? [];
  return amount ? Number(amount) * 1024 ** ('KMGT'.indexOf(prefix.toUpperCase()) - 1) : 0;
}

export function parseMemory(dmidecode: string): Memory {
  const Devices = dmidecode
    .split(/^Memory Device[ \t]*$/m)
    .slice(1)
    .map((block) => fieldsOf(block.split(/^Handle /m)[0] ?? ''))
    .filter((field) => megabytes(field('Size')) > 0)
    .map((field) => ({
      FormFactor: field('Form Factor'),
      Size: field('Size'),
      Type: field('Type'),
      Speed: field('Speed'),
      Manufacturer: field('Manufacturer'),
    }));
  const common = (key: 'Type' | 'FormFactor'): string | undefined =>
    unique(Devices.map((device) => device[key])).length === 1 ? Devices[0]?.[key] : undefined;
  const TotalSizeMB = Math.round(Devices.reduce((sum, { Size }) => sum + megabytes(Size), 0));
  return { Summary: { TotalSizeMB, CommonType: common('Type'), CommonFormFactor: common('FormFactor') }, Devices };
}

const lsblk = z.object({
  blockdevices: z.array(
    z.object({
      kname: z.string(),
      type: z.string().nullish(),
      vendor: z.string().nullish(),
      model: z.string().nullish(),
      // Older versions print it as text.
      size: z.coerce.number().optional(),
      children: z.array(z.unknown()).default([]),
    }),
  ),
});

export async function readCpu(machine: Machine): Promise<Cpu> {
  return parseCpu(await ask(machine, ['lscpu']));
}

export async function readMemory(machine: Machine): Promise<Memory> {
  return parseMemory(await ask(machine, ['dmidecode', '--type', 'memory'], { privileged: true }));
}

export async function readDisks(machine: Machine): Promise<Disk[]> {
  const { blockdevices } = await askJson(
    machine,
    ['lsblk', '-o', 'KNAME,VENDOR,MODEL,SIZE,TYPE', '-J', '-b', '--tree'],
    lsblk,
  );
  return blockdevices
    .filter(({ type }) => type === 'disk')
    .map(({ kname, vendor, model, size, children }) => ({
      Name: kname,
      Vendor: vendor ?? undefined,
      Model: model ?? undefined,
      Size: size,
      ChildrenCount: children.length,
    }));
}

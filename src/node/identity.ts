import { z } from 'zod';
import { together, UserError } from '../io/errors.ts';
import { digestOf } from '../io/hashing.ts';
import { ask, askJson, type Machine } from './probe.ts';

const card = z.object({ serial: z.string().optional() });
const lshw = z.union([z.array(card), card]);

/** One of the firmware's strings, such as `system-uuid`. */
export async function firmwareString(machine: Machine, keyword: string): Promise<string> {
  return (await ask(machine, ['dmidecode', '-s', keyword], { privileged: true })).trim();
}

export async function readMachineId(machine: Machine): Promise<string> {
  const [uuid, serial, cards] = await together([
    firmwareString(machine, 'system-uuid'),
    firmwareString(machine, 'system-serial-number'),
    askJson(machine, ['lshw', '-json', '-class', 'network'], lshw, { privileged: true }),
  ]);
  const addresses = [cards].flat().flatMap((each) => each.serial || []);
  if (addresses.length === 0) throw new UserError('`lshw` found no network card with an address.');
  return digestOf('sha256', uuid + serial + addresses.sort().join('')).toString('hex');
}

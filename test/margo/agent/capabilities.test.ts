import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { interfaceTypes } from '../../../src/margo/agent/capabilities.ts';
import { scratchFolder } from '../../support/fixtures.ts';

it.each([
  [
    ['wwan0/device', 'wlp2s0/device', 'enp3s0/device', 'eno1/device', 'can0/device'],
    ['canbus', 'ethernet', 'wifi', 'cellular'],
  ],
  [['eth0/device', 'ib0/device'], ['ethernet']],
  [['lo', 'docker0', 'eth0', 'wlan0'], []],
])('names each kind of physical interface once: %j', async (entries, types) => {
  const folder = scratchFolder();
  for (const entry of entries) mkdirSync(join(folder, entry), { recursive: true });
  expect(await interfaceTypes(folder)).toEqual(types);
});

it('reports no interface where the kernel lists none', async () => {
  expect(await interfaceTypes(join(scratchFolder(), 'absent'))).toEqual([]);
});

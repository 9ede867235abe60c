import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, writeFile } from './fixtures.ts';

const workload = (namespace, labels) => ({ metadata: { namespace, labels } });
const module = (size, type) =>
  `Handle 0x1, DMI type 17\nMemory Device\n\tSize: ${size}\n\tForm Factor: SODIMM\n\tType: ${type}\n\tType Detail: Synchronous\n\tSpeed: 4800 MT/s\n\tManufacturer: Tern\n\tVolatile Size: 1 GB\n\n`;

const OUTPUTS = {
  lscpu:
    'Architecture: aarch64\nCPU(s): 8\n  On-line CPU(s) list: 0-7\nVendor ID: ARM\n  BIOS Model name: other\n  Model name: Cortex-A78\n    Model: 1\n    Core(s) per socket: 2\n    Socket(s): 2\nNUMA node0 CPU(s): 0-7\n',
  'dmidecode --type memory': `Memory Module Information\n\tSize: 9 GB\n\n${module('8 GB', 'DDR5')}${module('No Module Installed', 'Unknown')}${module('512 MB', 'DDR5')}`,
  'dmidecode -s system-uuid': ' UUID-1\n',
  'dmidecode -s system-serial-number': 'SN 7\n',
  'dmidecode -s system-manufacturer': 'Tern\n',
  'dmidecode -s system-product-name': 'Box 2\n',
  lshw: [{ serial: 'bb:02' }, { id: 'bridge' }, { serial: 'aa:01' }],
  lsblk: {
    blockdevices: [
      { kname: 'loop0', type: 'loop', size: 1 },
      { kname: 'sda', type: 'disk', vendor: 'ATA  ', model: null, size: 2 ** 36, children: [{}, {}] },
    ],
  },
  'kubectl * version': { serverVersion: { gitVersion: 'v1.31.2+rke2r1' } },
  'kubectl * get': {
    items: [
      workload('plant', { 'app.kubernetes.io/name': 'gauge', 'helm.sh/chart': 'gauge-1', team: 'x' }),
      workload('other', { 'helm.sh/chart': 'gauge-1', 'app.kubernetes.io/name': 'gauge' }),
      workload('plant', {
        'com.intel.edgeplatform.application.name': 'vision',
        'com.intel.edgeplatform.application.version': '2',
        'app.kubernetes.io/version': '3',
      }),
      workload('plant', { 'app.kubernetes.io/version': '4' }),
      workload('plant'),
      workload('cattle-fleet-system', { 'app.kubernetes.io/name': 'fleet' }),
    ],
  },
  locale: 'country_name="Norway"\ncountry_ab2="NO"\nlang_name=""\nlang_ab="nb"\n',
};

export function writeProgram(folder, name, script) {
  chmodSync(writeFile(name, `#!/bin/sh\n${script}\n`, folder), 0o755);
  return join(folder, name);
}

/** A machine whose tools print `outputs`, by the start of their command line. With `null`, a tool fails. */
export function fakeMachine(outputs = {}) {
  const folder = scratchFolder({ calls: '' });
  const all = Object.entries({ ...OUTPUTS, ...outputs });
  for (const name of new Set(all.map(([line]) => line.split(' ')[0]))) {
    const cases = all.map(([line, output], index) => {
      const file =
        output !== null &&
        writeFile(`${index}.out`, typeof output === 'string' ? output : JSON.stringify(output), folder);
      return `${line.replaceAll(' ', '\\ ')}*) ${file ? `cat '${file}'` : 'echo Permission denied >&2; exit 1'};;`;
    });
    writeProgram(
      folder,
      name,
      `echo "${name} $*" >>'${folder}/calls'\ncase "${name} $*" in\n${cases.join('\n')}\nesac`,
    );
  }
  writeProgram(folder, 'sudo', `echo "sudo $*" >>'${folder}/calls'; [ "$1" = -n ] && shift && exec "$@"`);
  const [config, state] = [scratchFolder(), scratchFolder()];
  return {
    env: { PATH: `${folder}:/usr/bin:/bin` },
    config,
    state,
    inputs: {
      'config-directory': config,
      'state-directory': state,
      kubectl: join(folder, 'kubectl'),
      kubeconfig: 'plant.yaml',
    },
    calls: () => readFileSync(join(folder, 'calls'), 'utf8'),
  };
}

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
export const jsonLines = (path) =>
  readFileSync(path, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

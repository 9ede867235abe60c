import { lastLines, watchConsole } from '../../src/boot/console.ts';
import { readDpkgStatus, readRpmList, splitVersion } from '../../src/build/packages/installed.ts';
import { parseChecksums } from '../../src/checks/host/isos.ts';
import { grubMenu, loaderMenu } from '../../src/disk/boot-entries.ts';
import { parseSbat } from '../../src/disk/efi/sbat.ts';
import { parseKeyValues, valueLines } from '../../src/io/key-value.ts';
import { certificatesIn, privateKeyIn } from '../../src/io/pem.ts';
import { decodeText } from '../../src/io/text.ts';
import { parseAmount } from '../../src/io/units.ts';
import { splitWords } from '../../src/io/words.ts';
import { parseYaml } from '../../src/io/yaml.ts';
import { parseBudgets } from '../../src/latency/budgets.ts';
import { RecordReader } from '../../src/latency/records.ts';
import { parseWindow } from '../../src/margo/agent/schedule.ts';
import { parseDeployment } from '../../src/margo/deployment-file.ts';
import { parseDuration } from '../../src/margo/duration.ts';
import { helmSteps } from '../../src/margo/pointers.ts';
import { parseReference } from '../../src/margo/registry/reference.ts';
import { parseCpu, parseMemory } from '../../src/node/hardware.ts';
import { fingerprintsIn } from '../../src/pgp/keyring.ts';
import { fill } from '../../src/profile/template.ts';
import { parseRepoFile } from '../../src/rpm/repo-file.ts';
import { parseRepomd } from '../../src/rpm/repomd.ts';
import { compareVersions } from '../../src/rpm/version.ts';
import { parseSingles } from '../../src/s3/document.ts';
import { parseRequirements } from '../../src/s3/metadata.ts';
import { issue } from '../../src/sandbox/fleet/certificates.ts';
import { parentsOf } from '../../src/version/dockerfiles.ts';
import { chart, deployment } from './fleet.ts';
import { tracerLog } from './tracer.ts';

const HEX = 'ab'.repeat(32);
const { certificate, key } = issue('sample');

/** Each parser of text that we wrote, with a sample that it accepts. */
export const PARSERS = {
  'text files': [(text) => decodeText(Buffer.from(text, 'latin1')), 'a\r\n\xe9\rb\n'],
  'key=value lines': [(text) => parseKeyValues(text, 'f', ['A', 'B']), 'export A = "1 \\" 2" # c\nB=\'x\'\n'],
  'files of one value': [valueLines, '# c\n"1.0.0" # d\n'],
  requirements: [(text) => parseRequirements(text, 'f'), 'arch=amd64\nuefi=true\n'],
  YAML: [(text) => parseYaml(text, 'f'), 'a: &a {b: [1.10, "c"]}\nd:\n  <<: *a\n  e: |\n    f\ng:\n  - h: i\n'],
  'singles documents': [
    (text) => parseSingles(text, 'f'),
    `a: b\npaths:\n- {name: n, suffix: s, md5sum: m, sha256sum: s, s3_key: k, s3_bucket_name: b}\n`,
  ],
  budgets: [(text) => parseBudgets(parseYaml(text, 'f')), 'pipeline: {p95: 4 ms}\n"a*":\n  fps: 2\n'],
  deployments: [
    (text) => parseDeployment(text, 'f'),
    deployment('d', [chart('a')], { parameters: { p: { value: [1], targets: [] } } }),
  ],
  certificates: [certificatesIn, certificate],
  'private keys': [privateKeyIn, key],
  'OpenPGP keys': [
    (text) => fingerprintsIn(Buffer.from(text)),
    '-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nxjME\n-----END PGP PUBLIC KEY BLOCK-----\n',
  ],
  commands: [splitWords, 'a "b \\" c" \'d\' e\\ f \\\n g'],
  amounts: [(text) => parseAmount(text, 'ms'), '12.5 ms'],
  durations: [parseDuration, '1h8m30s'],
  'polling windows': [parseWindow, '22:00 - 06:00'],
  'Helm paths': [helmSteps, 'a.b[0].c\\.d'],
  'registry references': [parseReference, `oci://host.test:5/a-b/c_d:1.0@sha256:${HEX}`],
  Dockerfiles: [parentsOf, '# escape=\\\nARG A=1 B="${A:-2}"\nFROM a:$B \\\n AS b\nRUN <<E\nx\nE\n'],
  '.repo files': [(text) => parseRepoFile(text, 'f'), '[a]\n# baseurl=x\nb = c\n  d\n'],
  'repomd.xml': [
    (text) => parseRepomd(Buffer.from(text), { url: 'http://127.0.0.1/a' }),
    `<repomd><data type="primary"><checksum type="sha256">${HEX}</checksum><location href="a"/></data></repomd>`,
  ],
  CHECKSUM: [parseChecksums, `# a.iso: 5 bytes\nSHA256 (a.iso) = ${HEX}\n`],
  'RPM versions': [(text) => compareVersions(text, `${text}1`), '1.02a~rc^3_'],
  'pinned packages': [splitVersion, 'a_b_1.2'],
  "dpkg's status": [
    readDpkgStatus,
    'Package: a\nStatus: install ok installed\nMaintainer: M <m>\nDepends: b (>= 1) | c, d\n\n',
  ],
  "rpm's list": [readRpmList, 'a\t1\tx\tMIT\t\t\tb\x1fc\td\n'],
  SBAT: [parseSbat, 'sbat,1,a,b,c,d\ngrub,4\n'],
  'GRUB menus': [
    (text) => grubMenu([{ path: 'a', text }]),
    'set default="0"\nmenuentry \'a\' {\n linux /k root=PARTUUID=1\n}\n',
  ],
  'loader entries': [(text) => loaderMenu([{ path: '/entries/a', text }]), 'title a\noptions root=b\n'],
  'profile texts': [(text) => fill(text, { a: 'b' }), 'x [{a} ]{c}'],
  'a console': [
    (text) => [lastLines(text, 3), watchConsole(undefined)(text.slice(0, 65_536))],
    '\x1b[1;1HStarted a\r\nhost login: ',
  ],
  lscpu: [parseCpu, 'CPU(s): 4\n  Model: 1\n'],
  dmidecode: [parseMemory, 'Handle 1\nMemory Device\n\tSize: 8 GB\n'],
  'tracer logs': [
    (text) => new RecordReader(() => ({ frame() {}, window() {} })).read(Buffer.from(text)),
    tracerLog([1, 2]),
  ],
};

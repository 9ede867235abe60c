export const ARCHES = ['x86_64', 'x86_64_v2', 'aarch64', 's390x', 'ppc64le', 'i686'];
export const KEY_PATH = '/etc/pki/rpm-gpg/RPM-GPG-KEY-AlmaLinux-10';
export const REPO_FILE = '/etc/yum.repos.d/almalinux.repo';

export function reposOf(arch) {
  const everywhere = ['BaseOS', 'AppStream', 'CRB', 'extras'];
  if (arch === 'i686') return everywhere;
  return [...everywhere, 'HighAvailability', 'SAP', 'SAPHANA', ...(arch.startsWith('x86_64') ? ['RT', 'NFV'] : [])];
}

/** What a toolchain builds a package from. `more` may have epoch, requires, conflicts, obsoletes, files and source. */
export function rpm(name, version, arch, more = {}) {
  const [number, release = '1'] = version.split('-');
  return { name, version: number, release, arch, files: { [`/usr/share/${name}/${arch}`]: version }, ...more };
}

export const fileNameOf = ({ name, version, release, arch }) => `${name}-${version}-${release}.${arch}.rpm`;

export function releasePackage(version, arch, files = {}) {
  const [number] = version.split('-');
  return rpm('almalinux-release', version, arch, {
    provides: ['system-release', 'system-release(releasever) = 10'],
    files: {
      '/etc/os-release': `NAME="AlmaLinux"\nID="almalinux"\nVERSION_ID="${number}"\n`,
      '/etc/almalinux-release': `AlmaLinux release ${number} (Test Cat)\n`,
      ...files,
    },
  });
}

function repoFile(site, arch, beta) {
  const root =
    beta || arch === 'i686'
      ? site.url(`vault.almalinux.org/$releasever${beta ? '-beta' : ''}`)
      : site.url('repo.almalinux.org/almalinux/$releasever');
  const service = site.url(
    `mirrors.almalinux.org/mirrorlist/$releasever${beta ? '-beta' : arch === 'i686' ? '-i686' : ''}`,
  );
  return reposOf(arch)
    .map((repo) => {
      const id = repo.toLowerCase();
      const enabled = ['BaseOS', 'AppStream', 'extras'].includes(repo) ? 1 : 0;
      return `[${id}]\nname=${repo}\nmirrorlist=${service}/${id}\n# baseurl=${root}/${repo}/$basearch/os/\nenabled=${enabled}\ngpgcheck=1\ngpgkey=file://${KEY_PATH}\n`;
    })
    .join('\n');
}

/** The packages of 10.0, of 10.1's beta, or of 10.1, by repository. */
export function packagesOf(stage, arch, site, publicKey) {
  const version = { previous: '10.0-1', beta: '10.1-0.1', stable: '10.1-1' }[stage];
  const old = stage === 'previous';
  return {
    BaseOS: [
      releasePackage(version, arch),
      rpm('almalinux-repos', version, arch, { files: { [REPO_FILE]: repoFile(site, arch, stage === 'beta') } }),
      rpm('almalinux-gpg-keys', '10-1', 'noarch', { files: { [KEY_PATH]: publicKey } }),
      rpm('libcore', old ? '1.9' : '1.10', arch),
      rpm('zones', '2026a', 'noarch'),
    ],
    AppStream: [
      rpm('editor', '2.0', arch, { requires: ['libcore'] }),
      rpm('editor-docs', '2.0', 'noarch', { source: 'editor' }),
      old ? rpm('retired', '1.0', 'noarch') : rpm('novelty', '1.0', 'noarch'),
    ],
    CRB: [rpm('headers', '1.0', 'noarch', { requires: ['libcore'] })],
  };
}

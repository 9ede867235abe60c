import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tool } from '../system.ts';
import { fileNameOf } from './packages.ts';

function specFile(spec, staged) {
  const { name, source = name, epoch, script } = spec;
  const tags = ['provides', 'requires', 'conflicts', 'obsoletes'].flatMap((tag) =>
    (spec[tag] ?? []).map((value) => `${tag}: ${value}`),
  );
  const own = source === name ? '' : `-n ${name}`;
  return [
    `Name: ${source}\nVersion: ${spec.version}\nRelease: ${spec.release}\nSummary: Test\nLicense: MIT\nAutoReqProv: no`,
    epoch ? `Epoch: ${epoch}` : '',
    own && `%description\nTest\n%package ${own}\nSummary: Test\nAutoReqProv: no`,
    ...tags,
    `%description ${own}\nTest\n%install\ncp -a ${staged}/. %{buildroot}`,
    script ? `%pre ${own} -p <lua>\n${script}` : '',
    `%files ${own}`,
    ...Object.keys(spec.files),
  ].join('\n');
}

/** rpmbuild, createrepo_c and gpg, at work in `folder`. `close` ends the gpg agent. */
export async function realTools(folder) {
  const home = join(folder, 'gnupg');
  mkdirSync(home, { mode: 0o700 });
  const env = { PATH: process.env.PATH, HOME: folder, GNUPGHOME: home };
  const gpg = (...args) => tool('gpg', ['--batch', '--yes', '--armor', ...args], { env });
  const stage = (files) => {
    const root = mkdtempSync(join(folder, 'work-'));
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content, { mode: 0o755 });
    }
    return root;
  };
  async function signerFor(user) {
    await gpg('--passphrase', '', '--quick-gen-key', user, 'rsa2048', 'sign', 'never');
    const signWith = (mode) => (data) =>
      gpg('--local-user', user, '--output', '-', mode, join(stage({ data }), 'data'));
    return {
      publicKey: await gpg('--export', user),
      fingerprint: /^fpr:+(\w+)/m.exec(await gpg('--with-colons', '--fingerprint', user))[1],
      detach: signWith('--detach-sign'),
      clearsign: signWith('--clearsign'),
    };
  }

  return {
    signer: await signerFor('release@example.invalid'),
    stranger: await signerFor('stranger@example.invalid'),
    async build(spec) {
      const top = stage({ 'x.spec': specFile(spec, stage(spec.files)) });
      const macros = [
        `_topdir ${top}`,
        `_binary_payload ${spec.payload ?? 'w3.zstdio'}`,
        '__os_install_post %nil',
        '__spec_install_post %nil',
        '_build_name_fmt x.rpm',
        '__check_files %nil',
      ];
      await tool(
        'rpmbuild',
        ['-bb', '--target', spec.arch, ...macros.flatMap((macro) => ['-D', macro]), join(top, 'x.spec')],
        { env },
      );
      const path = join(top, 'RPMS/x.rpm');
      if (!spec.unsigned)
        await tool(
          'rpmsign',
          ['-D', '__gpg /usr/bin/gpg', '-D', '_gpg_name release@example.invalid', '--addsign', path],
          { env },
        );
      return readFileSync(path);
    },
    async index(built, options = []) {
      const root = stage(Object.fromEntries(built.map(({ spec, bytes }) => [`Packages/${fileNameOf(spec)}`, bytes])));
      await tool('createrepo_c', ['--no-database', '--workers=1', ...options, root], { env });
      return Object.fromEntries(
        readdirSync(join(root, 'repodata')).map((name) => [name, readFileSync(join(root, 'repodata', name))]),
      );
    },
    close: () => tool('gpgconf', ['--kill', 'all'], { env }),
  };
}

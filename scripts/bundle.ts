import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { CATALOG } from '../src/catalog.ts';

const COMPILED = '.cache/compiled';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';

function tool(name: string, ...args: string[]): void {
  execFileSync(join('node_modules', '.bin', name), args, { stdio: 'inherit' });
}

for (const folder of [COMPILED, 'dist']) rmSync(folder, { recursive: true, force: true });

// Compiled first, so that the bundle does not depend on which TypeScript versions ncc can drive.
tool('tsc', '--noEmit', 'false', '--noCheck', '--outDir', COMPILED);
cpSync('profiles', join(COMPILED, 'profiles'), { recursive: true });
tool('ncc', 'build', join(COMPILED, 'src/main.js'), '--out', 'dist', '--no-cache', '--quiet', '--license', NOTICES);

// ncc minifies only the entry. The SDKs are mostly comments, which every start would otherwise have to read.
for (const name of readdirSync('dist').filter((file) => file.endsWith('.js'))) {
  const path = join('dist', name);
  const { code } = transformSync(readFileSync(path, 'utf8'), {
    minifyWhitespace: true,
    legalComments: 'none',
    lineLimit: 500,
  });
  writeFileSync(path, code);
}

mkdirSync('dist/actions');
for (const name of Object.keys(CATALOG)) {
  writeFileSync(`dist/actions/${name}.js`, `import { runAction } from '../index.js';\n\nawait runAction('${name}');\n`);
}
const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };
writeFileSync(
  'dist/cli.js',
  `#!/usr/bin/env node\nimport { runCli } from './index.js';\n\nawait runCli('${version}');\n`,
  { mode: 0o755 },
);

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import { CATALOG } from '../src/catalog.ts';

const COMPILED = '.cache/compiled';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';

type Ncc = (
  entry: string,
  options: object,
) => Promise<{ code: string; assets: Record<string, { source: string | Buffer }> }>;
const ncc = createRequire(import.meta.url)('@vercel/ncc') as Ncc;

for (const folder of [COMPILED, 'dist']) rmSync(folder, { recursive: true, force: true });

// Compiled first, so that the bundle does not depend on which TypeScript versions ncc can drive.
execFileSync('node_modules/.bin/tsc', ['--noEmit', 'false', '--noCheck', '--outDir', COMPILED], { stdio: 'inherit' });
cpSync('profiles', join(COMPILED, 'profiles'), { recursive: true });
cpSync('src', join(COMPILED, 'src'), { recursive: true, filter: (path) => !path.endsWith('.ts') });
const { code: entry, assets } = await ncc(resolve(COMPILED, 'src/main.js'), {
  cache: false,
  quiet: true,
  license: NOTICES,
  // The AWS SDK's ES modules let the bundler drop the many commands that we do not use.
  mainFields: ['module', 'main'],
});

/** Oracle's SDK reads its version from its package.json, which so comes along whole. Where it is published is no matter here. */
function withoutPublishConfig(code: string): string {
  return code.replace(/"publishConfig":\{[^{}]*\},/g, '');
}

// ncc minifies only the entry. The SDKs are mostly comments, which every start would otherwise have to read.
mkdirSync('dist');
for (const [name, { source }] of Object.entries({ ...assets, 'index.js': { source: entry } })) {
  const options = { minifyWhitespace: true, legalComments: 'none', lineLimit: 500 } as const;
  writeFileSync(
    join('dist', name),
    name.endsWith('.js') ? transformSync(withoutPublishConfig(source.toString()), options).code : source,
  );
}

function stub(toDist: string, entry: string, argument: string): string {
  const workerFile = `new URL('${toDist}/worker.js', import.meta.url)`;
  return `import { ${entry} } from '${toDist}/index.js';\n\nawait ${entry}('${argument}', ${workerFile});\n`;
}

mkdirSync('dist/actions');
for (const name of Object.keys(CATALOG)) writeFileSync(`dist/actions/${name}.js`, stub('..', 'runAction', name));
const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };
writeFileSync('dist/cli.js', `#!/usr/bin/env node\n${stub('.', 'runCli', version)}`, { mode: 0o755 });
writeFileSync('dist/worker.js', "import { runWorker } from './index.js';\n\nawait runWorker();\n");

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { marked } from 'marked';
import { SaxesParser } from 'saxes';
import { expect, it } from 'vitest';
import { renderJunit } from '../../src/checks/junit.ts';
import { bootDisk, DEFAULT, grub } from '../support/disks.ts';
import { disk, IMAGE, sandboxForTest, scratchFolder, writeFile } from '../support/fixtures.ts';
import { chart, deployment, deviceWith } from '../support/fleet.ts';
import { serveGitHub } from '../support/github.ts';
import { runAction, runCli } from '../support/runner/index.ts';

const LINE = `MARK <script>x</script> </details> | **b** [l](x) ![i](x) \`a\`\` \`\`\` &amp; @channel <!here> ]]> "'; $(touch ran) \`touch ran\``;
const AWKWARD = `${LINE}\n::set-output name=planted::x\r::error::planted\n##[error]planted \x1b[2J\n# Heading`;

/** Its only markup is ours. */
function expectOnlyText(markdown) {
  const html = marked.parse(markdown);
  expect(html).toContain('MARK');
  expect(html).not.toMatch(/<script|<img|<h1|href="x"|<strong>b/);
  expect(html.split('</details>')).toHaveLength(html.split('<details').length);
  expect(html.replace(/<code.*?<\/code>/gs, '')).not.toContain('@channel');
}

it("a server's words stay text in the log, the summary, the terminal and the chat", async () => {
  const sandbox = await sandboxForTest();
  sandbox.inject({ match: 'createImage', times: 9, effect: { status: 400, message: AWKWARD } });
  const image = writeFile(IMAGE, disk());
  const { errors, outputs, rawLog, summary } = await runAction('.', { with: { image }, env: sandbox.env });
  expect([errors, outputs.planted]).toEqual([[expect.stringContaining('planted')], undefined]);
  expect(rawLog).not.toMatch(/^\s*::(set-output|error::planted)|##\[/m);
  expectOnlyText(summary);
  expectOnlyText(sandbox.chat.messages[0].text);
  expect(sandbox.chat.messages[0].text).not.toMatch(/@channel|<!here/);
  const { stdout, stderr } = await runCli(['publish', '--image', image], { env: sandbox.env });
  expect([stderr.includes('MARK'), (stdout + stderr).includes('\x1b')]).toEqual([true, false]);
});

it("a code name stays text in the listing's HTML", async () => {
  const sandbox = await sandboxForTest();
  const profile = writeFile(
    'p.yml',
    'extends: almalinux\noracle:\n  version-description: \'<p title="{code-name}">{code-name}</p>\'',
  );
  const { outputs } = await runAction('.', {
    with: { image: writeFile(IMAGE, disk()), profile, 'code-name': LINE, 'release-to-marketplace': 'true' },
    env: sandbox.env,
  });
  expect(outputs.error).toBeUndefined();
  expect(sandbox.draft().versionDetails.description).toMatch(/^<p title="(MARK[^<>"]+)">\1<\/p>$/);
});

it("a disk's files stay text in a pull request comment", async () => {
  const hub = await serveGitHub();
  const image = (options) =>
    writeFile('a.raw', bootDisk({ [DEFAULT]: grub(), 'EFI/BOOT/grub.cfg': `menuentry a {\nlinux /k ${options}\n}` }));
  await runAction('actions/image-compare', {
    with: { from: image('quiet'), to: image(AWKWARD), comment: 'true', token: 'ghs_testOnlyToken' },
    env: hub.env,
  });
  expectOnlyText(hub.comments[0].body);
});

it('a finding stays text in JUnit', () => {
  const result = {
    check: 'resolve',
    arch: LINE,
    status: 'failed',
    detail: AWKWARD,
    seconds: 1,
    findings: [{ message: AWKWARD }],
  };
  const [parser, tags, texts] = [new SaxesParser(), [], []];
  parser.on('opentag', ({ name }) => tags.push(name));
  parser.on('text', (text) => texts.push(text));
  parser.write(renderJunit({ release: { source: LINE, version: '1' }, finished: '', results: [result] })).close();
  expect(tags).toEqual(['testsuites', 'testsuite', 'testcase', 'failure', 'system-out']);
  expect(texts.join('')).toContain(LINE);
});

it("a fleet manager's values stay one argument on a command line", async () => {
  const fleet = await deviceWith();
  const cwd = scratchFolder();
  fleet.hook('printf "%s\\0" "$@" >arguments');
  fleet.manager.desire({ d: deployment('d', [chart('a', LINE)]) });
  const { code } = await runAction('actions/margo-sync', {
    cwd,
    with: { 'state-directory': fleet.directory },
    env: fleet.deviceEnv,
  });
  expect([code, readFileSync(join(fleet.tools, 'arguments'), 'utf8').split('\0')]).toEqual([
    0,
    expect.arrayContaining([`--version=${LINE}`]),
  ]);
  expect([cwd, fleet.tools].filter((folder) => existsSync(join(folder, 'ran')))).toEqual([]);
});

import { parseKeyValues } from '../../io/key-value.ts';
import { lastWords } from '../../io/process.ts';
import { type CheckContext, perArch } from '../check.ts';
import type { Finding } from '../results.ts';
import type { Target } from '../target.ts';
import { NATIVE_PLATFORM } from './engine.ts';
import { dnfRepo, enabledRepos, noReply, pythonScript, repliesOf } from './script.ts';

const PROGRAM = new URL('./upgrade.py', import.meta.url);

interface System {
  osRelease: string | null;
  releaseFile: string | null;
  /** Of the release package, each as "version release". */
  builds: string[];
}

interface Reply {
  before: System;
  after: System;
  failure: { command: string; status: number; stderr: string } | null;
}

async function upgradeImage(context: CheckContext, arch: string, image: string, reinstall: boolean): Promise<Reply> {
  const { target } = context;
  const engine = await context.engine();
  const [keyring, enabled] = await Promise.all([context.keyring(), enabledRepos(context, arch)]);
  const flat = target.flatRepo(arch);
  const signed = target
    .allRepos(arch)
    .filter(({ name }) => name === target.baseRepoName || enabled.some((repo) => repo.name === name));
  const repos = [...signed, ...(flat ? [flat] : [])].map((repo) => {
    const { id, options } = dnfRepo(context, repo);
    return { id, options: { ...options, gpgcheck: repo === flat ? '0' : '1' } };
  });
  const settings = {
    repos,
    reinstall,
    release: target.major,
    package: target.profile.packages?.release,
    releaseFile: target.profile.os?.['release-file'],
  };
  const { platform = NATIVE_PLATFORM, 'upgrade-timeout': minutes } = target.archSettings(arch);
  const finished = await engine.run({
    purpose: `upgrade it to ${target.version} for ${arch}`,
    image,
    platform,
    script: await pythonScript(context, PROGRAM, settings, { 'key.asc': keyring.armored }),
    timeoutMs: minutes * 60_000,
  });
  const [reply] = repliesOf<Reply>(finished);
  if (!reply) throw noReply(image, finished);
  return reply;
}

function field({ osRelease }: System, key: string): string {
  return parseKeyValues(osRelease ?? '', '/etc/os-release', [key]).values.get(key)?.value ?? 'none';
}

function dnfFindings({ failure }: Reply): Finding[] | undefined {
  return failure
    ? [
        {
          message: `\`${failure.command}\` failed: ${lastWords(failure)}`,
          expected: 'status 0',
          actual: `status ${failure.status}`,
        },
      ]
    : undefined;
}

function versionFindings(target: Target, system: System): Finding[] {
  const actual = field(system, 'VERSION_ID');
  return target.isVersion(actual)
    ? []
    : [
        {
          message: '`VERSION_ID` in `/etc/os-release` is wrong after the upgrade.',
          package: target.profile.packages?.release,
          expected: target.version,
          actual,
        },
      ];
}

export const osRelease = perArch(async (context, arch) => {
  const { target } = context;
  const { title, os, packages } = target.profile;
  const image = target.image(arch, 'image') ?? '';
  const reply = await upgradeImage(context, arch, image, true);
  const findings = versionFindings(target, reply.after);
  const id = field(reply.after, 'ID');
  if (id !== os?.id)
    findings.push({
      message: '`ID` in `/etc/os-release` is wrong.',
      package: packages?.release,
      expected: os?.id,
      actual: id,
    });
  const text = reply.after.releaseFile?.trim();
  if (!text?.includes(title) || !text.match(/\d+(\.\d+)*/g)?.some((number) => target.isVersion(number))) {
    findings.push({
      message: `\`${os?.['release-file']}\` does not name this release.`,
      package: packages?.release,
      expected: `${title} … ${target.version}`,
      actual: text ?? 'no such file',
    });
  }
  return { examined: `\`${image}\`, upgraded`, findings: dnfFindings(reply) ?? findings };
});

export const upgrade = perArch(async (context, arch) => {
  const { target } = context;
  const image = target.image(arch, 'previous-image') ?? '';
  const reply = await upgradeImage(context, arch, image, false);
  const examined = `\`${image}\`, upgraded from ${target.previousMinor}`;
  const start = field(reply.before, 'VERSION_ID');
  if (start !== target.previousMinor) {
    const message = `\`${image}\` is not the previous minor version, so its upgrade proves nothing. Correct \`previous-image\` in the profile.`;
    return { examined: `\`${image}\``, findings: [{ message, expected: target.previousMinor, actual: start }] };
  }
  const findings = versionFindings(target, reply.after);
  const versions = reply.after.builds.map((build) => build.split(' ')[0] ?? '');
  if (versions.length === 0 || !versions.every((version) => target.isVersion(version))) {
    findings.push({
      message: 'The release package has another version after the upgrade.',
      package: target.profile.packages?.release,
      expected: target.version,
      actual: versions.join(', ') || 'not installed',
    });
  }
  return { examined, findings: dnfFindings(reply) ?? findings };
});

import type { SemVer } from 'semver';
import { connectGitHub, type GitHub } from '../github/client.ts';
import { listTags } from '../github/refs.ts';
import { attempt, refuse, UserError } from '../io/errors.ts';
import { once } from '../io/once.ts';
import { count, nameList } from '../io/units.ts';
import type { Context, Result } from '../runtime/action.ts';
import { flag, matching, optional, text, type Values, withDefault } from '../runtime/inputs.ts';
import { code, facts } from '../runtime/summary.ts';
import { type Checkout, readCheckout, repositoryOf } from '../version/checkout.ts';
import { checkDockerfiles } from '../version/dockerfiles.ts';
import {
  acceptedAfter,
  historyOf,
  isRelease,
  judge,
  nextAfter,
  parseVersion,
  releasesIn,
  type Tagged,
  type Tags,
} from '../version/rules.ts';
import { type Declared, isGoModule, readDeclared, VERSION_FILES } from '../version/source.ts';
import { token } from './github-token.ts';

export const versionInputs = {
  directory: withDefault('.', text("The component's folder.")),
  prefix: optional(
    matching(
      'What its tags begin with in a monorepo, such as `app/`. With a last `v`, tags have that without Go too.',
      /^(?!.*\.\.|.*\/\/)(\w[\w./@-]*[/_@-])?v?$/,
      'a lone `v`, or a name that ends in `/`, `-`, `_` or `@`',
    ),
  ),
  version: optional(text('The version, where another file has it. A `VERSION` file must then agree.')),
  branch: optional(text("The branch, in place of the checkout's or the pull request's base.")),
  tagCandidates: flag('Take `-rcN` and `-nN` for releases too.'),
  checkDockerfiles: flag('For a release, require that each Dockerfile starts from a pinned image.', true),
  token,
};

export const versionOutputs = {
  version: 'The version.',
  released: 'Whether it is a release version, which gets a tag.',
  tag: "The release's tag. Unset for any other version.",
  nextVersion: 'The `-dev` version to go on with.',
  annotations: 'The OCI annotations for version, revision and source, one `key=value` a line.',
};

export interface Checked {
  version: SemVer;
  released: boolean;
  /** Without a `v`. */
  prefix: string;
  /** The one that it has, or else the one that it gets. */
  tag: string;
  tagged: boolean;
  commit: string | undefined;
  /** `owner/name` on GitHub. */
  repository: string | undefined;
  history: Tagged[];
  declared: Declared;
  checkout: Checkout;
  github(): Promise<GitHub>;
  notes: Record<string, string>;
}

type VersionInputs = Values<typeof versionInputs>;

async function declaredVersion({ directory, version }: VersionInputs): Promise<Declared> {
  const found = await readDeclared(directory, version ? ['VERSION'] : undefined);
  if (version && found && found.text !== version)
    throw new UserError(
      `${found.place}: \`${found.text}\` is not the given version, \`${version}\`. Make them the same.`,
    );
  if (version || found) return found ?? { text: version ?? '', place: 'The input `version`' };
  throw new UserError(
    `\`${directory}\` has none of ${nameList(VERSION_FILES)}. Check \`directory\`, and that the repository is checked out.`,
  );
}

async function tagsFromGitHub(github: Promise<GitHub>): Promise<Tags> {
  const tags = await attempt(github.then(listTags));
  if (!(tags instanceof UserError)) return tags;
  throw new UserError(
    `The tags are not known, since the checkout may lack some. ${tags.message} Or fetch all tags, as \`fetch-depth: 0\` does.`,
  );
}

/** With `fresh`, a release is judged by GitHub's tags, whatever the checkout has. */
export async function checkVersion(context: Context, inputs: VersionInputs, fresh = false): Promise<Checked> {
  const { env, log } = context;
  const { directory } = inputs;
  const declared = await declaredVersion(inputs);
  const version = parseVersion(declared.text);
  const released = version !== undefined && isRelease(version, inputs.tagCandidates);
  const checkout = await readCheckout(context, env, directory);
  // A job may check out another repository than its own. A pull request from a fork is still one into this.
  const own = env.GITHUB_REPOSITORY;
  const repository = (own && !env.GITHUB_BASE_REF && repositoryOf(checkout, env.GITHUB_SERVER_URL)) || own;
  const connect = once(() =>
    connectGitHub(context, { ...env, GITHUB_REPOSITORY: repository }, inputs.token ?? env.GITHUB_TOKEN),
  );
  const github = (): Promise<GitHub> => connect('');
  const local = checkout.tags ?? (own ? undefined : await checkout.remoteTags?.());
  const remote = !local || (fresh && released);
  const tags = !local ? await tagsFromGitHub(github()) : remote ? await github().then(listTags) : local;

  const prefix = inputs.prefix?.replace(/v$/, '') ?? '';
  const history = historyOf(tags, prefix);
  if (!version) {
    const hint = parseVersion(declared.text.replace(/^v/i, ''))
      ? 'Leave out the `v`: the tag gets it where it is needed.'
      : 'Write `MAJOR.MINOR.PATCH` without leading zeros.';
    const accepted = acceptedAfter(history);
    throw new UserError(
      `${declared.place}: \`${declared.text}\` is not SemVer. ${hint}${accepted ? ` Accepted would be ${nameList(accepted, 8)}.` : ''}`,
    );
  }
  const commit = checkout.commit ?? env.GITHUB_SHA;
  const branch =
    inputs.branch?.replace(/^refs\/heads\//, '') ??
    env.GITHUB_BASE_REF ??
    checkout.branch ??
    (env.GITHUB_REF_TYPE === 'branch' ? env.GITHUB_REF_NAME : undefined);
  const train = branch?.startsWith(prefix) ? /^release-(\d+\.\d+)$/.exec(branch.slice(prefix.length))?.[1] : undefined;
  const fault = judge(version, { history, commit, train });
  const docker = released && inputs.checkDockerfiles ? await checkDockerfiles(directory) : undefined;
  for (const warning of docker?.warnings ?? []) log.warn(warning);
  refuse([...(fault ? [`${declared.place}: \`${version.raw}\` ${fault}`] : []), ...(docker?.problems ?? [])]);

  const v = isGoModule(directory) || inputs.prefix?.endsWith('v') ? 'v' : '';
  const [previous] = releasesIn(history);
  const tag = `${prefix}${v}${version.raw}`;
  // A Go module needs its `v`, so there the other spelling does not do.
  const existing = history.find((each) => each.version.raw === version.raw && (!v || each.name === tag));
  if (released && !v && !existing && previous?.name.startsWith(`${prefix}v`))
    log.warn(`\`${previous.name}\` has a \`v\`, and \`${tag}\` will not. To keep it, set \`prefix: ${prefix}v\`.`);
  const notes = {
    From: declared.place,
    'Tags read': `${count(history.length, 'version')}, from ${remote ? 'GitHub' : 'the checkout'}`,
    'Highest release': code(previous?.name),
    'Support branch': train ? code(branch) : '',
    Dockerfiles: docker?.files ? `${docker.files} checked` : '',
  };
  return {
    version,
    released,
    prefix,
    tag: existing?.name ?? tag,
    tagged: existing !== undefined,
    commit,
    repository,
    history,
    declared,
    checkout,
    github,
    notes,
  };
}

export function versionResult({ env }: Context, checked: Checked): Result<keyof typeof versionOutputs> {
  const { version, released, tag, tagged, commit, repository, notes } = checked;
  const source = env.GITHUB_SERVER_URL && repository && `${env.GITHUB_SERVER_URL}/${repository}`;
  const annotations = Object.entries({ version: version.raw, revision: commit, source }).flatMap(([key, value]) =>
    value ? `org.opencontainers.image.${key}=${value}` : [],
  );
  const state = !released
    ? 'is no release, and gets no tag'
    : tagged
      ? `is released at this commit, as \`${tag}\``
      : `can be released as \`${tag}\``;
  return {
    outputs: {
      version: version.raw,
      released,
      tag: released ? tag : undefined,
      nextVersion: nextAfter(version),
      annotations: annotations.join('\n'),
    },
    summary: { headline: `${version.raw} ${state}`, details: [facts('Version', notes)] },
  };
}

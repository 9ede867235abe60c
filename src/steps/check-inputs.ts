import { previousCandidates } from '../checks/changes.ts';
import { planChecks, selectChecks } from '../checks/plan.ts';
import type { Plan } from '../checks/results.ts';
import { Target } from '../checks/target.ts';
import { decodeSegment } from '../io/download.ts';
import { refuse, together } from '../io/errors.ts';
import { httpUrl } from '../io/http.ts';
import { loadCheckProfile } from '../profile/load.ts';
import type { Context } from '../runtime/action.ts';
import { list, optional, text, url, type Values, withDefault } from '../runtime/inputs.ts';
import { profile } from './common-inputs.ts';
import { fingerprints } from './key-inputs.ts';

const arches = list("The architectures. Falls back to `ALMA_ARCHES`, then to the profile's `default-arches`.");
const repos = list('The repositories. Falls back to `ALMA_REPOS`, then to all. The parity checks always read all.');

/** What decides which results a run has. */
export const selectionInputs = {
  source: optional(
    text(
      'A source of the profile: `stable`, `beta`, `pungi` or `pulp`. Falls back to `ALMA_SOURCE`, then to the only source that the profile has.',
    ),
  ),
  version: optional(
    text(
      "Such as `'10.1'`, in quotes; a compose may be named by its major version alone. Falls back to `ALMA_VERSION`.",
    ),
  ),
  arches,
  repos,
  checks: withDefault(
    'all',
    list('Ids of checks, or `host`, `container` or `all`. `srpm-consistency` runs only when it is named.'),
  ),
  profile,
  baseUrl: optional(
    url(
      "Replaces the source's root for every architecture, to check a staging mirror. It may hold a user and a password.",
    ),
  ),
  keyUrl: optional(text("The URL or path of the signing key, in place of the profile's.")),
  keyFingerprint: fingerprints("The keys to trust, in place of the profile's."),
  previous: optional(
    text('An earlier version, or the URL of its root. Lists the added, removed, upgraded and downgraded packages.'),
  ),
};

export const CHECK_ENVIRONMENT = {
  ALMA_SOURCE: 'With `ALMA_VERSION`, `ALMA_ARCHES` and `ALMA_REPOS`: used where the input is empty.',
};

export interface Chosen {
  target: Target;
  plan: Plan;
  previous: Target[];
  /** `base-url`, if it has a user. */
  login: URL | undefined;
}

/** The root goes into every finding, so its login is kept apart. */
function splitLogin({ log }: Context, baseUrl: string | undefined): { root?: string; login?: URL } {
  const address = httpUrl(baseUrl ?? '');
  if (!baseUrl || !address?.username) return { root: baseUrl };
  for (const secret of [address.password, decodeSegment(address.password)]) log.mask(secret);
  return { root: baseUrl.replace(/^(\w+:\/\/)[^/]*@/, '$1'), login: address };
}

export async function chooseRelease(context: Context, inputs: Values<typeof selectionInputs>): Promise<Chosen> {
  const { env } = context;
  const { root, login } = splitLogin(context, inputs.baseUrl);
  const select = async (): Promise<Pick<Chosen, 'target' | 'previous'>> => {
    const loaded = await loadCheckProfile(inputs.profile);
    const sources = Object.keys(loaded.sources);
    const source = inputs.source ?? env.ALMA_SOURCE ?? (sources.length === 1 ? sources[0] : undefined) ?? '';
    const version = inputs.version ?? env.ALMA_VERSION ?? '';
    refuse([
      ...(source
        ? []
        : [`The input \`source\` is required. Set it, or \`ALMA_SOURCE\`, to one of \`${sources.join('`, `')}\`.`]),
      ...(version
        ? []
        : ["The input `version` is required. Set it, or `ALMA_VERSION`, to a version such as `'10.1'`."]),
      ...(/[?#]/.test(root ?? '')
        ? ['The input `base-url` must not have a query or a fragment, since paths are added to it.']
        : []),
      ...(httpUrl(inputs.previous ?? '')?.username
        ? ['The input `previous` must not hold a login. That of `base-url` is used for the same server.']
        : []),
    ]);
    const target = Target.select(loaded, {
      source,
      version,
      arches: inputs.arches.length > 0 ? inputs.arches : arches.parse(env.ALMA_ARCHES ?? ''),
      repos: inputs.repos.length > 0 ? inputs.repos : repos.parse(env.ALMA_REPOS ?? ''),
      baseUrl: root,
      keyUrl: inputs.keyUrl,
      keyFingerprints: inputs.keyFingerprint,
    });
    return { target, previous: inputs.previous ? previousCandidates(target, inputs.previous) : [] };
  };
  const [{ target, previous }, checks] = await together([select(), Promise.resolve(inputs.checks).then(selectChecks)]);
  return { target, previous, login, plan: planChecks(target, checks, previous.length > 0) };
}

import { z } from 'zod';
import { CHECK_IDS } from '../checks/ids.ts';
import { nameList } from '../io/units.ts';
import { FINGERPRINT } from '../pgp/fingerprint.ts';
import { placeholdersIn } from './template.ts';
import { amount, boolean, text } from './values.ts';

const PLACEHOLDERS = ['version', 'major', 'arch', 'host', 'repo', 'root', 'kind', 'respin'];

const template = text.superRefine((value, context) => {
  const unknown = placeholdersIn(value).filter((name) => !PLACEHOLDERS.includes(name));
  if (unknown.length > 0)
    context.addIssue({
      code: 'custom',
      message: `unknown placeholder ${nameList(unknown)}; there are ${nameList(PLACEHOLDERS)}`,
    });
});

const names = z.array(text);
const skips = z.partialRecord(z.enum(CHECK_IDS), text).default({});

const mirrors = z.strictObject({
  version: template.default('{version}').describe('The path segment that every mirror must have.'),
  'only-hosts': names.default([]).describe('If any are given, every mirror must be on one of these hosts.'),
  'never-hosts': names.default([]).describe('No mirror may be on one of these hosts.'),
});

const source = z.strictObject({
  version: z
    .enum(['minor', 'major', 'either'])
    .default('minor')
    .describe('Whether a version is `10.1`, `10`, or either.'),
  root: template.describe('`{root}`: where the release is. `base-url` replaces it.'),
  mirrors: mirrors.prefault({}),
  arches: z
    .record(text, z.strictObject({ root: template.optional(), mirrors: mirrors.optional() }))
    .default({})
    .describe('Another `root` or `mirrors` for an architecture.'),
  flat: z
    .record(text, template)
    .default({})
    .describe(
      'By major version: one unsigned repository for each architecture, laid over the root. It is what the metadata checks read.',
    ),
  'is-live': boolean
    .prefault(true)
    .describe('Whether the URLs in the shipped `.repo` files are meant to serve this release already.'),
  'iso-index': template.optional().describe('The page that lists the ISOs, for `iso-presence`.'),
  'iso-names': z
    .array(template)
    .default([])
    .describe('The names that page must list for each `{kind}`. `{respin}` is any number.'),
  peer: text.optional().describe('The source that `source-parity` compares the same version with.'),
  previous: text.optional().describe('The source whose previous minor version `source-parity` compares with.'),
  skip: skips.describe('Checks that do not apply to this source, each with the reason.'),
});

const arch = z.strictObject({
  platform: text.optional().describe('The container platform, such as `linux/arm64`.'),
  image: template.optional().describe('Another container image for this architecture.'),
  'previous-image': template.optional().describe('Another image for `upgrade` to start from.'),
  forcearch: boolean
    .prefault(true)
    .describe("Whether dnf on another architecture can resolve for this one. If not, `resolve` uses this one's image."),
  'mirror-query': text.optional().describe('A query that its mirrorlist URLs need.'),
  'upgrade-timeout': amount.prefault(240).describe('Minutes that an upgrade may take.'),
  skip: skips.describe('Checks that do not apply to this architecture, each with the reason.'),
});

const major = z.strictObject({
  'key-url': template.describe('The file with the signing key.'),
  'key-fingerprints': z
    .array(
      text
        .transform((value) => value.replaceAll(' ', ''))
        .pipe(z.string().regex(FINGERPRINT, 'expected a whole fingerprint')),
    )
    .min(1)
    .describe('The keys in that file that are trusted.'),
  repos: z.record(text, names.min(1)).describe('The architectures of this version, each with its repositories.'),
  hosts: z
    .record(text, text)
    .default({})
    .describe('`{host}` for an architecture, where it is not its name with dashes.'),
  'no-mirrors': z
    .record(text, names)
    .default({})
    .describe('By architecture: repositories that the mirror service does not know.'),
  'may-be-empty': names.default([]).describe('Repositories that have packages on some architectures only.'),
  'allow-unresolved': z
    .array(z.union([text, names.min(2)]))
    .default([])
    .describe('Packages that `resolve` may skip. A list stands for packages that conflict, of which one must remain.'),
  'allow-lagging': z
    .record(text, z.record(text, names))
    .default({})
    .describe(
      'By architecture and repository: noarch packages whose newest build may differ there, for `noarch-parity`.',
    ),
});

const fields = z.strictObject({
  title: text.describe('The name of the distribution. Its release file must contain it.'),
  'default-arches': names.min(1).describe('What is checked when `arches` is empty.'),
  'repo-url': template.default('{root}/{repo}/{arch}/os').describe('Where a repository is.'),
  'base-repo': text
    .optional()
    .describe('The repository with the release packages. It must be enabled. Without it, the first.'),
  dependencies: z
    .array(template)
    .default([])
    .describe("Other people's repositories that `resolve` may take dependencies from."),
  packages: z
    .strictObject({
      release: text.describe('The package whose version is that of the release.'),
      repos: text.describe('The package with the `.repo` files.'),
      keys: text.optional().describe('A package that may hold the keys instead of the release package.'),
    })
    .optional(),
  os: z
    .strictObject({
      id: text.describe('`ID` in `/etc/os-release`.'),
      'release-file': text.describe('The file that names the distribution and the version.'),
    })
    .optional(),
  iso: z
    .strictObject({
      url: template.default('{root}/isos/{arch}').describe('The folder with the ISOs and `CHECKSUM`.'),
      kinds: names.min(1).describe('The kinds of ISO that must exist.'),
      'least-mib': amount.prefault(100).describe('The size below which an ISO counts as broken.'),
    })
    .optional(),
  image: template.optional().describe('The container image with dnf, for `resolve` and `os-release`.'),
  'previous-image': template
    .optional()
    .describe('The image that `upgrade` starts from. `{version}` is the previous minor version here.'),
  'previous-roots': z
    .array(template)
    .default([])
    .describe('Where to look for the release named by `previous`, in order. Without any, at the source itself.'),
  sources: z.record(text, source),
  arches: z.record(text, arch).default({}),
  majors: z.record(text, major),
});

export const releaseCheckSchema = fields.superRefine(({ sources }, context) => {
  for (const [name, settings] of Object.entries(sources)) {
    for (const key of ['peer', 'previous'] as const) {
      const other = settings[key];
      if (other && !Object.hasOwn(sources, other))
        context.addIssue({ code: 'custom', path: ['sources', name, key], message: `there is no source \`${other}\`` });
    }
  }
});

export type CheckProfile = z.infer<typeof fields> & { name: string };
export type SourceSettings = z.infer<typeof source>;
export type ArchSettings = z.infer<typeof arch>;
export type MajorSettings = z.infer<typeof major>;
export const DEFAULT_ARCH_SETTINGS: ArchSettings = arch.parse({});

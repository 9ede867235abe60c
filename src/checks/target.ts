import { refuse, UserError } from '../io/errors.ts';
import { nameList } from '../io/units.ts';
import {
  type ArchSettings,
  type CheckProfile,
  DEFAULT_ARCH_SETTINGS,
  type MajorSettings,
  type SourceSettings,
} from '../profile/release-check.ts';
import { fill, type Variables } from '../profile/template.ts';
import type { Repository } from '../rpm/package.ts';

export interface Selection {
  source: string;
  version: string;
  /** Empty for the profile's default. */
  arches: readonly string[];
  /** Empty for all. */
  repos: readonly string[];
  /** Without a user or a password. */
  baseUrl?: string;
  /** These replace the profile's. */
  keyUrl?: string;
  keyFingerprints?: readonly string[];
}

const VERSION_FORMS = {
  minor: [/^\d+\.\d+$/, '10.1'],
  major: [/^\d+$/, '10'],
  either: [/^\d+(\.\d+)?$/, '10` or `10.1'],
} as const;

function lookUp<T>(table: Record<string, T>, name: string): [string, T] | undefined {
  return Object.entries(table).find(([key]) => key.toLowerCase() === name.toLowerCase());
}

/** One release at one source: which architectures and repositories it has, and where they are. Uses no network. */
export class Target {
  readonly profile: CheckProfile;
  readonly source: string;
  readonly version: string;
  readonly major: string;
  readonly baseUrl: string | undefined;
  readonly sourceSettings: SourceSettings;
  readonly majorSettings: MajorSettings;
  /** The selected ones. */
  readonly arches: readonly string[];
  readonly #repos: readonly string[];

  private constructor(profile: CheckProfile, selection: Selection, source: SourceSettings, major: MajorSettings) {
    this.profile = profile;
    this.source = selection.source;
    this.version = selection.version;
    this.major = selection.version.split('.')[0] ?? '';
    this.baseUrl = selection.baseUrl?.replace(/\/+$/, '');
    this.sourceSettings = source;
    this.majorSettings = major;
    this.arches = selection.arches;
    this.#repos = selection.repos;
  }

  /** Checks what the user asked for against the profile. */
  static select(profile: CheckProfile, selection: Selection): Target {
    const { version } = selection;
    const source = lookUp(profile.sources, selection.source);
    const major = lookUp(profile.majors, version.split('.')[0] ?? '')?.[1];
    const [form, example] = VERSION_FORMS[source?.[1].version ?? 'either'];
    const problems: string[] = [];
    if (!source)
      problems.push(
        `There is no source \`${selection.source}\`. Choose one of ${nameList(Object.keys(profile.sources))}.`,
      );
    if (!form.test(version)) {
      problems.push(
        `The version for this source must look like \`${example}\`, not \`${version}\`. In YAML, quote it: an unquoted 10.0 becomes 10.`,
      );
    } else if (!major)
      problems.push(
        `The profile knows the major versions ${nameList(Object.keys(profile.majors))}, not that of \`${version}\`. Add it under \`majors\`.`,
      );
    if (!source || !major || problems.length > 0) throw new UserError(...problems);

    const choose = (asked: readonly string[], known: string[], kind: string): string[] => [
      ...new Set(
        asked.flatMap((name) => {
          const found = known.find((candidate) => candidate.toLowerCase() === name.toLowerCase());
          if (!found)
            problems.push(`Version ${version} has no ${kind} \`${name}\`. Choose from ${nameList(known, 30)}.`);
          return found ?? [];
        }),
      ),
    ];
    const allArches = Object.keys(major.repos);
    const defaults = profile['default-arches'].filter((arch) => allArches.includes(arch));
    const arches = selection.arches.length > 0 ? choose(selection.arches, allArches, 'architecture') : defaults;
    // A repository that only another major version has may stay in a list that serves them all.
    const allRepos = [...new Set(Object.values(profile.majors).flatMap(({ repos }) => Object.values(repos).flat()))];
    const repos = choose(selection.repos, allRepos, 'repository');
    if (arches.length === 0 && problems.length === 0)
      problems.push(
        `Version ${version} has none of the profile's \`default-arches\`. Choose from ${nameList(allArches)} with \`arches\`.`,
      );
    refuse(problems);
    const { keyUrl = major['key-url'], keyFingerprints = [] } = selection;
    const keys = {
      'key-url': keyUrl,
      'key-fingerprints': keyFingerprints.length > 0 ? [...keyFingerprints] : major['key-fingerprints'],
    };
    return new Target(profile, { ...selection, source: source[0], arches, repos }, source[1], { ...major, ...keys });
  }

  /** Another release of the same major version, with the same selection. `root` replaces that of its source. */
  sibling(source: string, version: string, root?: string): Target {
    const selection = { source, version, arches: this.arches, repos: this.#repos, baseUrl: root };
    return new Target(this.profile, selection, this.profile.sources[source] ?? this.sourceSettings, this.majorSettings);
  }

  /** Whether `repos` left nothing out. */
  get hasAllRepos(): boolean {
    return this.arches.every((arch) => this.repos(arch).length === this.allRepos(arch).length);
  }

  /** The fingerprints of the trusted keys. */
  get pins(): string[] {
    return this.majorSettings['key-fingerprints'].map((fingerprint) => fingerprint.toUpperCase());
  }

  get hasMinor(): boolean {
    return this.version.includes('.');
  }

  /** Undefined for x.0 and for a major version alone. */
  get previousMinor(): string | undefined {
    const minor = Number(this.version.split('.')[1] ?? 0);
    return minor > 0 ? `${this.major}.${minor - 1}` : undefined;
  }

  /** Whether a version that a package or a system reports is this release's. */
  isVersion(found: string): boolean {
    return this.hasMinor ? found === this.version : found.split('.')[0] === this.major;
  }

  get allArches(): string[] {
    return Object.keys(this.majorSettings.repos);
  }

  archSettings(arch: string): ArchSettings {
    return this.profile.arches[arch] ?? DEFAULT_ARCH_SETTINGS;
  }

  /** The image that `upgrade` starts from, or the current one. */
  image(arch: string, key: 'image' | 'previous-image'): string | undefined {
    const template = this.profile.arches[arch]?.[key] ?? this.profile[key];
    return template && this.expand(template, arch, key === 'image' ? {} : { version: this.previousMinor });
  }

  /** Fills in a template of the profile. `more` adds or replaces placeholders. */
  expand(template: string, arch: string, more: Variables = {}): string {
    const { version, major, sourceSettings } = this;
    const variables = { version, major, arch, host: this.majorSettings.hosts[arch] ?? arch.replaceAll('_', '-') };
    const root = fill(this.baseUrl ?? sourceSettings.arches[arch]?.root ?? sourceSettings.root, variables).replace(
      /\/+$/,
      '',
    );
    return fill(template, { ...variables, root, ...more });
  }

  /** Every repository that the release must have for an architecture. */
  allRepos(arch: string): Repository[] {
    return (this.majorSettings.repos[arch] ?? []).map((name) => ({
      name,
      arch,
      url: this.expand(this.profile['repo-url'], arch, { repo: name }).replace(/\/+$/, ''),
    }));
  }

  /** Those of them that were selected. */
  repos(arch: string): Repository[] {
    return this.allRepos(arch).filter(({ name }) => this.#repos.length === 0 || this.#repos.includes(name));
  }

  /** The unsigned repository that this source lays over the root, if it has one. */
  flatRepo(arch: string): Repository | undefined {
    const template = this.sourceSettings.flat[this.major];
    return template === undefined
      ? undefined
      : { name: 'flat', arch, url: this.expand(template, arch).replace(/\/+$/, '') };
  }

  /** Where this release's own packages are: the flat repository alone, or else all. */
  ownRepos(arch: string): Repository[] {
    const flat = this.flatRepo(arch);
    return flat ? [flat] : this.allRepos(arch);
  }

  get baseRepoName(): string {
    return this.profile['base-repo'] ?? Object.values(this.majorSettings.repos)[0]?.[0] ?? '';
  }

  /** Where the release packages are. */
  baseRepo(arch: string): Repository {
    const own = this.ownRepos(arch);
    const found = own.find(({ name }) => name === this.baseRepoName) ?? own[0];
    if (!found) throw new UserError(`The profile lists no repository for \`${arch}\`.`);
    return found;
  }
}

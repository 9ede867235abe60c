import { UserError } from '../io/errors.ts';
import type { Logger } from '../io/task.ts';
import type { OracleProfile } from '../profile/oracle.ts';
import { escapeHtml, fill } from '../profile/template.ts';
import type { Architecture, ReleaseFields } from './release.ts';

export const ARCHITECTURE_ALIASES: Record<string, Architecture> = { amd64: 'x86_64', x64: 'x86_64', arm64: 'aarch64' };

const LONGEST_ARTIFACT_NAME = 199;
const LONGEST_OBJECT_NAME = 1024;

export function toArchitecture(text: string): Architecture | undefined {
  const name = text.toLowerCase();
  if (name === 'x86_64' || name === 'aarch64') return name;
  return Object.hasOwn(ARCHITECTURE_ALIASES, name) ? ARCHITECTURE_ALIASES[name] : undefined;
}

/** The one form that the Publisher API is known to take: `Sun Feb 01 2026`. */
export function formatReleaseDate(date: Date): string {
  const [weekday, day, month, year] = date.toUTCString().split(/,? /);
  return `${weekday} ${month} ${day} ${year}`;
}

function dayOf(text: string, file: string): { digits: string; date: Date } {
  const [, year, month, day] = /^(\d{4})[-.]?(\d\d)[-.]?(\d\d)/.exec(text) ?? [];
  const date = new Date(`${year}-${month}-${day}T00:00:00Z`);
  if (date.getUTCDate() === Number(day)) return { digits: `${year}${month}${day}`, date };
  throw new UserError(
    `\`${text}\` in \`${file}\` is not a date. Rename the file so that it has a real day as YYYYMMDD.`,
  );
}

function matchName(profile: OracleProfile, file: string): Record<string, string | undefined> | undefined {
  return new RegExp(`^(?:${profile['file-name'].pattern})$`).exec(file)?.groups;
}

/** What the profile says about every image, whatever its name. */
function profileFields(profile: OracleProfile): ReleaseFields {
  return {
    operatingSystem: profile['operating-system'],
    launchMode: profile['launch-mode'],
    capabilities: profile.capabilities,
    shapes: profile.shapes,
    username: profile.username,
    allowSnapshots: profile['allow-snapshots'],
    terms: profile.terms,
  };
}

export interface Naming {
  file: string;
  /** The folders of the URL or path. Absent for an image that is already at Oracle, which needs no object. */
  folders?: string;
  codeName?: string;
}

/** Everything that follows from an image's file name. */
export function describeImage(log: Logger, profile: OracleProfile, { file, folders, codeName }: Naming): ReleaseFields {
  const groups = matchName(profile, file);
  if (!groups?.version) {
    const subject = folders === undefined ? 'Rename the image (its display name, without `.qcow2`)' : 'Rename the file';
    throw new UserError(
      `Invalid image file name \`${file}\`: the profile \`${profile.name}\` expects one like \`${profile['file-name'].example}\`. ${subject}, or give a \`profile\` whose \`file-name\` matches it.`,
    );
  }
  const { version, date } = groups;
  const architecture = toArchitecture(groups.arch ?? '');
  if (!architecture) {
    throw new UserError(
      `\`${file}\` is for \`${groups.arch}\`, but Oracle has shapes only for x86_64 and aarch64. If it is for one of those, spell it so in the name, or as \`amd64\`, \`x64\` or \`arm64\`.`,
    );
  }
  const day = date === undefined ? undefined : dayOf(date, file);
  const codeNames = new Map(Object.entries(profile['code-names']));
  const knownCodeName = codeName ?? codeNames.get(version);
  if (knownCodeName === undefined && codeNames.size > 0) {
    log.warn(
      `The profile has no code name for ${version}, so the release goes without one. Give \`code-name\`, or add it to \`code-names\` in a profile.`,
    );
  }

  const fromPath = profile['release-folder'] && new RegExp(profile['release-folder']).exec(folders ?? '')?.[1];
  // Real release folders are timestamps, so a derived one is midnight of the name's day.
  const releaseFolder = folders === undefined ? undefined : fromPath || (day && `${day.digits}000000`);
  const name = file.replace(/\.qcow2$/, '');
  const base = { release: releaseFolder, ...groups, file, name, 'code-name': knownCodeName };
  const packageVersion = fill(profile['package-version'], base);
  const variables = { ...base, 'package-version': packageVersion };
  const optional = (template: string | undefined): string | undefined => template && fill(template, variables);

  const objectName = folders === undefined ? undefined : fill(profile['object-name'], variables);
  if (name.length > LONGEST_ARTIFACT_NAME || Buffer.byteLength(objectName ?? '') > LONGEST_OBJECT_NAME) {
    throw new UserError(
      `\`${file}\` is too long: Oracle takes 199 characters for a name and 1024 bytes for an object. Shorten it.`,
    );
  }
  const matches = ([group, value]: [string, string]): boolean =>
    group === 'arch' ? toArchitecture(value) === architecture : groups[group] === value;
  return {
    ...profileFields(profile),
    file,
    name,
    version,
    major: groups.major ?? version.split('.')[0],
    date,
    architecture,
    codeName: knownCodeName,
    releaseFolder,
    packageVersion,
    objectName,
    listing: profile.listings.find(({ when }) => Object.entries(when).every(matches))?.name,
    headline: optional(profile.headline),
    tagline: optional(profile.tagline),
    packageDescription: optional(profile['package-description']),
    versionDescription: fill(profile['version-description'], variables, escapeHtml),
    releaseDate: day && formatReleaseDate(day.date),
  };
}

/** For a step that is used alone, and so takes any name. Only a name that the profile knows tells more than itself. */
export function describeAnyImage(log: Logger, profile: OracleProfile, name: string, codeName?: string): ReleaseFields {
  const file = `${name.replace(/\.qcow2$/, '')}.qcow2`;
  if (matchName(profile, file)) return describeImage(log, profile, { file, codeName });
  return { ...profileFields(profile), operatingSystem: undefined, name: file.replace(/\.qcow2$/, '') };
}

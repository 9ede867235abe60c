import { refuse } from '../io/errors.ts';
import { parseKeyValues } from '../io/key-value.ts';
import { parseBoolean } from '../io/text.ts';

/** From `<base>.release`. */
export interface ReleaseFields {
  cname: string;
  version: string;
  commit: string;
  commitLong: string;
  platform: string;
  platformVariant: string | undefined;
  features: string[];
}

/** From `<base>.requirements`. */
export interface Requirements {
  architecture: string;
  uefi: boolean;
  secureboot: boolean;
  tpm2: boolean;
  publishingGroup: string | undefined;
}

export type Metadata = ReleaseFields & Requirements;

const RELEASE_KEYS = ['CNAME', 'VERSION', 'COMMIT_ID', 'COMMIT_ID_LONG', 'PLATFORM', 'PLATFORM_VARIANT', 'FEATURES'];

const REQUIREMENTS = ['arch', 'uefi', 'secureboot', 'tpm2', 'publishing_group'];

export function parseRelease(text: string, path: string): ReleaseFields {
  const keys = RELEASE_KEYS.map((key) => `GARDENLINUX_${key}`);
  const { values, problems } = parseKeyValues(text, path, keys);
  refuse(problems);
  const required = (name: string, mayBeEmpty = false): string => {
    const key = `GARDENLINUX_${name}`;
    const entry = values.get(key);
    const never = name === 'PLATFORM' ? ' The platform is never taken from the features or the name.' : '';
    if (!entry) problems.push(`\`${path}\` has no \`${key}\` line.${never} Have the builder write it.`);
    else if (entry.value === '' && !mayBeEmpty) {
      problems.push(`\`${path}\` line ${entry.line}: \`${key}\` is empty.${never} Have the builder write a value.`);
    }
    return entry?.value ?? '';
  };
  const fields = {
    cname: required('CNAME'),
    version: required('VERSION'),
    commit: required('COMMIT_ID'),
    commitLong: required('COMMIT_ID_LONG'),
    platform: required('PLATFORM'),
    platformVariant: values.get('GARDENLINUX_PLATFORM_VARIANT')?.value || undefined,
    features: required('FEATURES', true)
      .split(',')
      .flatMap((feature) => feature.trim() || []),
  };
  refuse(problems);
  return fields;
}

export function parseRequirements(text: string, path: string): Requirements {
  const { values, problems } = parseKeyValues(text, path, REQUIREMENTS);
  const architecture = values.get('arch')?.value ?? '';
  if (architecture === '' && problems.length === 0) {
    problems.push(
      `\`${path}\` has no \`arch\` line with a value. The architecture is never guessed from the name: add \`arch=amd64\` or \`arch=arm64\`.`,
    );
  }
  const flag = (key: string): boolean => {
    const entry = values.get(key);
    if (!entry?.value) return false;
    const value = parseBoolean(entry.value);
    if (value === undefined) {
      problems.push(`\`${path}\` line ${entry.line}: \`${key}\` is \`${entry.value}\`. Write \`true\` or \`false\`.`);
    }
    return value ?? false;
  };
  const requirements = {
    architecture,
    uefi: flag('uefi'),
    secureboot: flag('secureboot'),
    tpm2: flag('tpm2'),
    publishingGroup: values.get('publishing_group')?.value || undefined,
  };
  refuse(problems);
  return requirements;
}

/** What is published as it is written, and is probably a slip. */
export function doubtsAbout({ architecture, features }: Metadata, requirements: string, stem: string): string[] {
  const misspelt = requirements.split('\n').flatMap((content, index) => {
    const key = /^[\w-]+(?= *=)/.exec(content.trim())?.[0] ?? '';
    const meant = REQUIREMENTS.find(
      (known) => known.replace('_', '') === key.toLowerCase().replace(/[-_]|itecture$/g, ''),
    );
    return meant && meant !== key
      ? `\`${stem}.requirements\` line ${index + 1}: \`${key}\` is ignored. Did you mean \`${meant}\`?`
      : [];
  });
  return [
    ...misspelt,
    ...(['amd64', 'arm64'].includes(architecture)
      ? []
      : [
          `\`${stem}.requirements\` has the architecture \`${architecture}\`. Garden Linux's tools know only \`amd64\` and \`arm64\`.`,
        ]),
    ...(features.some((feature) => /\s/.test(feature))
      ? [`\`${stem}.release\` has a space inside a feature. Features are separated by commas.`]
      : []),
  ];
}

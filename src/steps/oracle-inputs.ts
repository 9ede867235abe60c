import { OCID_FORMS, SOURCE_TYPES } from '../oracle/image-source.ts';
import { ARCHITECTURE_ALIASES } from '../oracle/naming.ts';
import { readRelease } from '../oracle/release.ts';
import {
  choice,
  sha256 as digest,
  duration,
  flag,
  type Input,
  invalid,
  json,
  optional,
  text,
  withDefault,
} from '../runtime/inputs.ts';

export const requiredRelease = json(
  'The `release` output of the step before.',
  'the `release` output of an earlier `oci-` step',
  readRelease,
);

export const release = optional(requiredRelease);

export function ocid(kind: keyof typeof OCID_FORMS, description: string): Input<string | undefined> {
  const parse = (value: string): string =>
    OCID_FORMS[kind].test(value) ? value : invalid(`must be the OCID of the ${kind}, not \`${value}\`.`);
  return optional({ description, required: true, parse });
}

export const imageId = ocid('image', 'The Compute image, when there is no `release`.');

export const architecture = optional(
  choice("The image's architecture, when there is no `release`.", ['x86_64', 'aarch64'], ARCHITECTURE_ALIASES),
);

export const image = text('The URL or path of a QCOW2 file, or the OCID of a Compute image or a Marketplace artifact.');

export const sourceType = optional(
  choice(
    'What `image` must be; `QCOW2 file URL`, `Compute Image OCID` and `Artifact OCID` work too. Detected when empty.',
    SOURCE_TYPES,
    {
      'QCOW2 file URL': 'url',
      'Compute Image OCID': 'image',
      'Artifact OCID': 'artifact',
    },
  ),
);

export const codeName = optional(text("The release's code name, in place of the profile's."));

export const sha256 = optional(digest('The SHA-256 that the QCOW2 file must have.'));

export const releaseToMarketplace = flag(
  'Go on to an artifact and a submitted revision. Without it, listing problems are warnings.',
);

export const checkDisk = flag(
  "Before an upload, check that the disk has a UEFI bootloader for the name's architecture, signed if the profile enables Secure Boot.",
  true,
);

export const importTimeout = withDefault('30', duration('How long to wait for the import.'));
export const artifactTimeout = withDefault('45', duration('How long to wait for the artifact.'));
export const revisionTimeout = withDefault(
  '5',
  duration('How long to wait for each change to a revision, such as the clone.'),
);

export const releaseOutput = 'All that is known of the release so far, as JSON for the next step.';

export const idOutputs = {
  imageId: 'The OCID of the Compute image.',
  artifactId: 'The OCID of the Marketplace artifact.',
  revisionId: 'The OCID of the listing revision.',
  packageId: 'The OCID of the package.',
  packageVersion: 'The version on the Marketplace.',
};

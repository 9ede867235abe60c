import { z } from 'zod';
import { boolean, text, wholeNumber } from '../../profile/values.ts';

const SCALAR_TYPES = ['string', 'integer', 'double', 'boolean'] as const;
export type ScalarType = (typeof SCALAR_TYPES)[number];

const word = (what: string, pattern: RegExp): z.ZodString => z.string().regex(pattern, `must be ${what}`);
const optionalText = z.string().optional();
// A number comes as text, and one in the place of text is meant as such.
const decimal = z.preprocess(
  (value) => (typeof value === 'string' && value.trim() ? Number(value) : value),
  z.number(),
);
const length = wholeNumber(0, 2 ** 31);
const scalar = z.union([z.string(), z.boolean()], 'must be text, a number, true or false');
const value = z.union([scalar, z.array(scalar)], 'must be text, a number, true or false, or a list of those');
const dataType = z.enum([...SCALAR_TYPES, ...SCALAR_TYPES.map((type) => `array[${type}]` as const)]);
const lowerName = word('lower-case letters, digits and dashes, at most 200', /^[a-z0-9-]{1,200}$/);

const rulesSchema = z.strictObject({
  name: text,
  dataType: dataType.optional(),
  datatype: dataType.optional(),
  allowEmpty: boolean.optional().describe('Whether the value may be left out.'),
  minLength: length.optional(),
  maxLength: length.optional(),
  regexMatch: optionalText,
  minValue: decimal.optional(),
  maxValue: decimal.optional(),
  minPrecision: length.optional(),
  maxPrecision: length.optional(),
  multiselect: boolean.optional(),
  options: z.array(scalar).min(1).optional(),
});

const component = z.strictObject({ name: lowerName, properties: z.record(text, z.unknown()) });

const requiredResources = z.strictObject({
  cpu: z
    .strictObject({
      cores: decimal.pipe(z.number().positive('must be above 0')),
      architectures: z.array(z.enum(['amd64', 'x86_64', 'arm64', 'arm', 'riscv64', 'other'])).optional(),
    })
    .optional(),
  memory: word('digits with Ki, Mi or Gi', /^\d+[KMG]i$/).optional(),
  storage: word('digits with Ki, Mi, Gi, Ti, Pi or Ei', /^\d+[KMGTPE]i$/).optional(),
  peripherals: z
    .array(
      z.strictObject({
        type: z.enum(['gpu', 'display', 'camera', 'microphone', 'speaker', 'other']),
        manufacturer: optionalText,
        model: optionalText,
      }),
    )
    .optional(),
  interfaces: z
    .array(
      z.strictObject({
        type: z.enum(['ethernet', 'wifi', 'cellular', 'bluetooth', 'usb', 'canbus', 'rs232', 'other']),
      }),
    )
    .optional(),
});

export const targetsSchema = z.array(z.strictObject({ pointer: text, components: z.array(text).min(1) })).min(1);

const common = {
  apiVersion: z.enum(['margo.org/v1-alpha1']),
  metadata: z.strictObject({
    id: lowerName,
    name: text,
    version: text,
    description: optionalText,
    catalog: z.strictObject({
      organization: z.array(z.strictObject({ name: text, site: optionalText })).min(1),
      author: z.array(z.strictObject({ name: optionalText, email: optionalText })).optional(),
      application: z
        .strictObject({
          icon: optionalText,
          descriptionFile: optionalText,
          releaseNotes: optionalText,
          licenseFile: optionalText,
          site: optionalText,
          tagline: optionalText,
          tags: z.array(text).optional(),
        })
        .optional(),
    }),
  }),
  parameters: z.record(text, z.strictObject({ value: value.optional(), targets: targetsSchema })).optional(),
  configuration: z
    .strictObject({
      sections: z.array(
        z.strictObject({
          name: text,
          settings: z.array(
            z.strictObject({
              parameter: text,
              name: text,
              schema: text,
              description: optionalText,
              immutable: boolean.optional(),
            }),
          ),
        }),
      ),
      schema: z.array(rulesSchema),
    })
    .optional(),
};

const profileB = z.strictObject({
  type: z.enum(['helm.v3', 'docker-compose']),
  components: z.array(component).optional(),
});

const profileC = z.strictObject({
  type: z.enum(['helm.v3', 'compose']),
  id: word('letters, digits, dots, dashes and underscores', /^[\w.-]+$/),
  description: optionalText,
  components: z.array(component).min(1),
  requiredResources: requiredResources.optional(),
});

export const generationB = z.strictObject({
  ...common,
  kind: z.enum(['application']),
  deploymentProfiles: z.array(profileB).min(1),
});
export const generationC = z.strictObject({
  ...common,
  kind: z.enum(['ApplicationDescription']),
  deploymentProfiles: z.array(profileC).min(1),
});

const location = z.strictObject({ repoType: z.enum(['http', 'git', 'local']), url: text });
const deploymentKind = z.enum(['helm-chart', 'docker-compose']);

const sectionsA = z.array(
  z.strictObject({
    name: text,
    settings: z.array(
      z.strictObject({
        name: text,
        value: value.optional(),
        targets: z
          .array(
            z.strictObject({
              key: text,
              appliesTo: z
                .preprocess((given) => (typeof given === 'string' ? [given] : given), z.array(deploymentKind))
                .optional(),
            }),
          )
          .min(1),
        description: text,
        dataType: dataType.optional(),
        datatype: dataType.optional(),
        schema: optionalText,
      }),
    ),
  }),
);

export const generationA = z.strictObject({
  apiVersion: z.enum(['margo.dev/v1']),
  kind: z.enum(['application']),
  metadata: z.strictObject({
    name: text,
    version: text,
    description: text,
    organization: text,
    ...Object.fromEntries(
      [
        'release-notes',
        'author',
        'author-email',
        'organization-site',
        'app-tagline',
        'description-long',
        'app-site',
      ].map((key) => [key, optionalText]),
    ),
    icon: optionalText,
    'license-file': optionalText,
  }),
  spec: z.strictObject({ 'helm-chart': location.optional(), 'docker-compose': location.optional() }),
  parameters: z
    .strictObject({
      sections: sectionsA.optional(),
      section: sectionsA.optional(),
      schema: z.array(rulesSchema).optional(),
    })
    .optional(),
});

export type Rules = z.infer<typeof rulesSchema>;
export type DataType = z.infer<typeof dataType>;
/** As it was written, with numbers as text. */
export type Written = z.infer<typeof value>;
export type Targets = z.infer<typeof targetsSchema>;
export type Component = z.infer<typeof component>;
export type Profile = Omit<z.infer<typeof profileB>, 'type'> &
  Partial<Omit<z.infer<typeof profileC>, 'type'>> & { type: string };
export type DescriptionA = z.infer<typeof generationA>;
/** Generation B or C. */
export type Description = Omit<z.infer<typeof generationC>, 'kind' | 'deploymentProfiles'> & {
  deploymentProfiles: Profile[];
};

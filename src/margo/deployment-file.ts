import { z } from 'zod';
import { refuse } from '../io/errors.ts';
import { checkSchema } from '../io/schema-problems.ts';
import { isMapping, parseYaml } from '../io/yaml.ts';
import { text } from '../profile/values.ts';
import type { Component, Targets } from './description/schema.ts';
import type { Value } from './values.ts';

export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export interface Deployment {
  id: string;
  applicationId: string;
  name: string;
  namespace?: string;
  /** `helm.v3` or `compose`, or what a later generation has. */
  type: string;
  components: Component[];
  parameters: Record<string, { value: Value; targets: Targets }>;
}

// These become names of folders, releases and projects.
const name = z.string().regex(/^[a-zA-Z0-9][\w.-]{0,252}$/, 'must be letters, digits and `._-`');
const ids = { id: name.optional(), applicationId: name.optional() };

// Other people's managers write these, so keys that we do not know are let through.
const deploymentSchema = z.object({
  id: name.optional(),
  metadata: z
    .object({ ...ids, name: name.optional(), namespace: name.optional(), annotations: z.object(ids).optional() })
    .prefault({}),
  spec: z.object({
    applicationId: name.optional(),
    deploymentProfile: z.object({
      type: text,
      components: z.array(z.object({ name, properties: z.record(text, z.unknown()).default({}) })),
    }),
    parameters: z
      .record(
        text,
        z.object({
          value: z.unknown().optional(),
          targets: z.array(z.object({ pointer: text, components: z.array(text) })),
        }),
      )
      .default({}),
  }),
});

export function normalType(type: string): string {
  return type === 'docker-compose' ? 'compose' : type;
}

/** The value of a parameter with its YAML type, from the `typed` data of a mapping of parameters. */
export function typedValue(parameters: unknown, key: string): Value | undefined {
  const entry = isMapping(parameters) ? parameters[key] : undefined;
  return isMapping(entry) ? ((entry.value ?? undefined) as Value | undefined) : undefined;
}

/** A number stays one only where nothing is lost by that, unlike in `1.10` or `007`. */
export function faithful(typed: unknown, written: unknown): Value {
  if (Array.isArray(typed)) return typed.map((item, index) => faithful(item, (written as unknown[])[index])) as Value;
  return (typeof typed === 'number' && String(typed) !== String(written) ? written : typed) as Value;
}

/** The ids have stood in three places over time, and all three are read. */
export function parseDeployment(content: string, path: string): Deployment {
  const file = parseYaml(content, path);
  const { data, problems } = checkSchema(deploymentSchema, file.data);
  refuse(problems.map((problem) => `${file.place(problem.path)}: ${problem.message}`));
  const { metadata, spec, ...top } = data as z.infer<typeof deploymentSchema>;
  const id = metadata.annotations?.id ?? metadata.id ?? top.id ?? '';
  const applicationId = metadata.annotations?.applicationId ?? metadata.applicationId ?? spec.applicationId ?? '';
  refuse(
    id && applicationId
      ? []
      : [
          `${file.place(['metadata'])}: a deployment needs an \`id\` and an \`applicationId\`. Add them to \`metadata.annotations\`.`,
        ],
  );
  const typed = (file.typed as { spec: { parameters?: unknown } }).spec.parameters;
  const parameters = Object.entries(spec.parameters).flatMap(([key, { value: written, targets }]) => {
    const value = typedValue(typed, key);
    return value === undefined ? [] : [[key, { value: faithful(value, written), targets }] as const];
  });
  const { type, components } = spec.deploymentProfile;
  return {
    id,
    applicationId,
    name: metadata.name ?? applicationId,
    namespace: metadata.namespace,
    type: normalType(type),
    components,
    parameters: Object.fromEntries(parameters),
  };
}

export function documentOf({ id, applicationId, name, namespace, type, components, parameters }: Deployment): object {
  return {
    apiVersion: 'application.margo.org/v1alpha1',
    kind: 'ApplicationDeployment',
    metadata: { name, namespace, annotations: { id, applicationId } },
    spec: { deploymentProfile: { type, components }, parameters },
  };
}

import { z } from 'zod';

const PHASES = ['failed', 'removing', 'installing', 'pending', 'removed', 'installed'] as const;

const text = z.string().min(1);
const state = { state: z.enum(PHASES), error: z.strictObject({ code: text, message: text }).optional() };

export const onboarding = z.strictObject({
  apiVersion: z.literal('onboarding.margo.org/v1alpha1'),
  kind: z.literal('OnboardingRequest'),
  certificate: z.base64(),
});

export const capabilities = z.strictObject({
  apiVersion: z.literal('device.margo.org/v1alpha1'),
  kind: z.literal('DeviceCapabilitiesManifest'),
  properties: z.strictObject({
    id: text,
    vendor: text,
    modelNumber: text,
    serialNumber: text,
    roles: z.array(z.enum(['Standalone Cluster', 'Cluster Leader', 'Standalone Device'])).min(1),
    resources: z.strictObject({
      cpu: z.strictObject({ cores: z.number().positive(), architecture: text }),
      memory: text,
      storage: text,
      peripherals: z.array(z.looseObject({ type: text })),
      interfaces: z.array(z.looseObject({ type: text })),
    }),
  }),
});

export const status = z
  .strictObject({
    apiVersion: z.literal('deployment.margo.org/v1alpha1'),
    kind: z.literal('DeploymentStatusManifest'),
    deploymentId: text,
    status: z.strictObject(state),
    components: z.array(z.strictObject({ name: text, ...state })),
  })
  .refine(
    ({ status, components }) => components.every((each) => PHASES.indexOf(each.state) >= PHASES.indexOf(status.state)),
    'A component is in a worse state than the whole.',
  );

export type Capabilities = z.infer<typeof capabilities>;
export type Status = z.infer<typeof status>;

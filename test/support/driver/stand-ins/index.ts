import { refuse } from '../expressions.ts';
import { downloadArtifact, uploadArtifact } from './artifacts.ts';
import { configureAwsCredentials } from './aws-credentials.ts';
import { checkout } from './checkout.ts';
import { setupQemu } from './qemu.ts';
import type { StandIn } from './stand-in.ts';

const standIns: Record<string, StandIn> = {
  'actions/checkout': checkout,
  'actions/download-artifact': downloadArtifact,
  'actions/upload-artifact': uploadArtifact,
  'aws-actions/configure-aws-credentials': configureAwsCredentials,
  'docker/setup-qemu-action': setupQemu,
};

export function findStandIn(uses: string, inputs: string[]): { standIn: StandIn; major: number } {
  const [, name = '', version] = /^(.+)@v(\d+)$/.exec(uses) ?? [];
  const standIn = standIns[name];
  const major = Number(version);
  if (!standIn || major < 4) refuse(`"uses: ${uses}"`);
  for (const input of inputs) if (!standIn.inputs.includes(input)) refuse(`the input "${input}" of ${name}`);
  return { standIn, major };
}

import { checkClaims } from '../disk/claims.ts';
import { TruncatedImage } from '../disk/containers/qcow2-header.ts';
import { attempt, refuse, UserError } from '../io/errors.ts';
import type { Task } from '../io/task.ts';
import { parseBoolean } from '../io/text.ts';
import type { Capabilities } from '../profile/oracle.ts';
import type { ImageSource } from './image-source.ts';
import { need, type Release } from './release.ts';

const OFF = 'To publish it as it is, set `check-disk: false`.';

function valuesOf(capability: Capabilities[string] | undefined): string[] {
  if (capability === undefined) return [];
  return typeof capability === 'object' ? capability.values : [String(capability)];
}

/** Refuses a disk that is proven not to be what the release will say of it. */
export async function checkDisk(
  task: Task,
  release: Release,
  source: ImageSource,
): Promise<{ warnings: string[]; confirmed?: string }> {
  const { inspectImage } = await import('../disk/inspect.ts');
  const report = await attempt(inspectImage(task, source.location, { binariesOnly: true }));
  task.signal.throwIfAborted();
  if (report instanceof TruncatedImage) throw new UserError(`${report.message} ${OFF}`);
  if (report instanceof UserError) return { warnings: [`The bootloader was not checked. ${report.message}`] };

  const firmware = valuesOf(release.capabilities?.['Compute.Firmware']);
  const secureBoot = valuesOf(release.capabilities?.['Compute.SecureBoot']).some(parseBoolean);
  const { mismatches, doubts, confirmed } = checkClaims(report, {
    architecture: need(release, 'architecture', 'architecture'),
    uefi: secureBoot || firmware.length === 0 || firmware.some((value) => value !== 'BIOS'),
    secureBoot,
  });
  refuse(mismatches.map((text) => `\`${source.display}\` ${text} ${OFF}`));
  return { warnings: doubts.map((text) => `\`${source.display}\` ${text}`), confirmed };
}

import { UserError } from '../io/errors.ts';
import { nameList } from '../io/units.ts';
import { differingFiles, EMPTY_CONFIG, manifestOf, type Package } from './package.ts';
import { contentDigest, type Repository, type Stored } from './registry/repository.ts';

export interface Published {
  digest: string;
  /** In a dry run, what would be. */
  changed: boolean;
  uploaded: string[];
}

function refuseOther({ files, description }: Package, repository: Repository, { manifest }: Stored): void {
  const differing = manifest && differingFiles(files, manifest.layers);
  if (differing?.length === 0) return;
  const how = differing ? `with other content in ${nameList(differing, 5)}` : 'as something that is no package';
  throw new UserError(
    `\`${repository.name}:${description.metadata.version}\` is published ${how}. A published version is never replaced: raise \`metadata.version\`.`,
  );
}

/** The files first, and the manifest last, so that a version appears whole or not at all. */
export async function publishPackage(
  repository: Repository,
  own: Package,
  { annotations, dryRun }: { annotations: Record<string, string>; dryRun: boolean },
): Promise<Published> {
  const { version } = own.description.metadata;
  const existing = await repository.manifest(version);
  if (existing) refuseOther(own, repository, existing);

  // The manifest holds the empty config itself, and yet registries want its blob.
  const blobs = [...(existing ? [] : [{ path: 'the empty config', content: EMPTY_CONFIG }]), ...own.files];
  const uploaded: string[] = [];
  for (const { path, content } of blobs) {
    if (await repository.hasBlob(contentDigest(content))) continue;
    if (!dryRun) await repository.putBlob(content, path);
    uploaded.push(path);
  }
  if (existing) return { digest: existing.digest, changed: uploaded.length > 0, uploaded };
  const manifest = manifestOf(own, annotations);
  if (dryRun) return { digest: contentDigest(manifest), changed: true, uploaded };

  // A registry has no conditional write. Looking before and after leaves a rival only the moment of the write.
  if (!(await repository.manifest(version))) await repository.putManifest(version, manifest);
  const stored = await repository.manifest(version);
  if (!stored)
    throw new UserError(`The registry took \`${repository.name}:${version}\`, and does not have it. Run again.`);
  refuseOther(own, repository, stored);
  return { digest: stored.digest, changed: true, uploaded };
}

import { randomUUID } from 'node:crypto';
import type { Package } from '../packages/installed.ts';
import type { Recipe } from '../template/recipe.ts';

const UNKNOWN = 'NOASSERTION';

function purlOf({ target, dist }: Recipe, { name, version, arch }: Package): string {
  const [, epoch, rest = version] = (target.family === 'rpm' && /^(\d+):(.*)/.exec(version)) || [];
  const query = new URLSearchParams({ arch, distro: dist, ...(epoch && { epoch }) });
  return `pkg:${target.family}/${target.os}/${encodeURIComponent(name)}@${encodeURIComponent(rest)}?${query}`;
}

/** SPDX 2.3. A package's own words for its licence are no SPDX expression, so they are a comment. */
export function spdxOf(recipe: Recipe, packages: readonly Package[], now: number): object {
  const { name, version, about } = recipe;
  const ids = packages.map((each, index) => `SPDXRef-${index + 1}-${each.name.replace(/[^A-Za-z0-9.]/g, '-')}`);
  const idByName = new Map(packages.map((each, index) => [each.name, ids[index]]));
  const relation = (from: string | undefined, relationshipType: string, to: string | undefined): object => ({
    spdxElementId: from,
    relationshipType,
    relatedSpdxElement: to,
  });
  const notes = {
    Configuration: about.configuration,
    Disk: about.disk,
    'Use cases': about.useCases.join('; '),
    Keywords: about.keywords.join(', '),
  };
  const common = { downloadLocation: UNKNOWN, filesAnalyzed: false };
  return {
    spdxVersion: 'SPDX-2.3',
    dataLicense: 'CC0-1.0',
    SPDXID: 'SPDXRef-DOCUMENT',
    name: `${name}-${version}`,
    documentNamespace: `urn:uuid:${randomUUID()}`,
    creationInfo: { created: new Date(now).toISOString().replace(/\.\d+/, ''), creators: ['Tool: image-actions'] },
    packages: [
      {
        SPDXID: 'SPDXRef-image',
        name,
        versionInfo: version,
        primaryPackagePurpose: 'OPERATING_SYSTEM',
        description: about.description,
        comment: Object.entries(notes)
          .flatMap(([label, value]) => (value ? `${label}: ${value}` : []))
          .join('\n'),
        ...common,
      },
      ...packages.map((each, index) => ({
        SPDXID: ids[index],
        name: each.name,
        versionInfo: each.version,
        supplier: each.supplier ? `Organization: ${each.supplier}` : UNKNOWN,
        homepage: each.homepage,
        licenseComments: each.license,
        externalRefs: [
          { referenceCategory: 'PACKAGE-MANAGER', referenceType: 'purl', referenceLocator: purlOf(recipe, each) },
        ],
        ...common,
      })),
    ],
    relationships: [
      relation('SPDXRef-DOCUMENT', 'DESCRIBES', 'SPDXRef-image'),
      ...ids.map((id) => relation('SPDXRef-image', 'CONTAINS', id)),
      ...packages.flatMap(({ needs }, index) =>
        needs.map((need) => relation(ids[index], 'DEPENDS_ON', idByName.get(need))),
      ),
    ],
  };
}

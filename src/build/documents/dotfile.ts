import { type Package, splitVersion } from '../packages/installed.ts';
import type { Recipe } from '../template/recipe.ts';

// In the order of their rank.
const COLOURS = {
  essential: ['#fff4d6', '#f5c518'],
  kernel: ['#d6eaf8', '#1f618d'],
  bootloader: ['#fdebd0', '#d35400'],
  system: ['#d4efdf', '#27ae60'],
  other: ['#ffffff', '#666666'],
};

function isNamedBy(entries: readonly string[], { name, version }: Package): boolean {
  return entries.some((entry) => {
    const pattern = new RegExp(
      `^${splitVersion(entry)[0].replace(/[.+^]/g, '\\$&').replaceAll('*', '.*').replaceAll('?', '.').replace(/[[\]]/g, '.')}$`,
    );
    // dnf also takes a name with its version.
    return pattern.test(name) || entry.startsWith(`${name}-${version.replace(/^\d+:|-.*/g, '')}`);
  });
}

/** With `systemOnly`, just the packages of `systemConfig.packages` and what they need. */
export function dotfileOf({ packages: asked }: Recipe, packages: readonly Package[], systemOnly: boolean): string {
  const byName = new Map(packages.map((each) => [each.name, each]));
  const drawn = new Set(systemOnly ? packages.filter((each) => isNamedBy(asked.system, each)) : packages);
  // A set's iterator also visits what is added on the way.
  for (const { needs } of drawn) for (const need of needs) drawn.add(byName.get(need) as Package);
  const lines = packages
    .filter((each) => drawn.has(each))
    .flatMap((each) => {
      const group = each.essential
        ? 'essential'
        : ((['kernel', 'bootloader', 'system'] as const).find((name) => isNamedBy(asked[name], each)) ?? 'other');
      const [fill, border] = COLOURS[group];
      return [
        `"${each.name}" [fillcolor="${fill}", color="${border}"];`,
        ...each.needs.map((need) => `"${each.name}" -> "${need}";`),
      ];
    });
  return `digraph G {\n${['rankdir=LR;', 'node [shape=box, style=filled];', ...lines].map((line) => `  ${line}\n`).join('')}}\n`;
}

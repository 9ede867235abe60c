import type { ShapeRules } from '../profile/oracle.ts';
import type { Architecture } from './release.ts';

/** A shape as an image or an artifact lists it. Oracle sends an absent limit as null. */
export interface ShapeEntry {
  shape: string;
  ocpuConstraints?: { min?: number; max?: number } | null;
  memoryConstraints?: { minInGBs?: number; maxInGBs?: number } | null;
}

export interface SupportedShape {
  shape: string;
  isFlexible: boolean;
  ocpuOptions?: ShapeEntry['ocpuConstraints'];
  memoryOptions?: ShapeEntry['memoryConstraints'];
}

export interface ShapeChange {
  shape: string;
  remove: boolean;
  add: ShapeEntry | undefined;
}

function matchesAny(patterns: readonly string[], shape: string): boolean {
  return patterns.some((pattern) => new RegExp(pattern).test(shape));
}

/** Compute adds these by itself. Artifacts reject them, and adding the Ampere one overwrites the limits of A1.Flex. */
export function isAlias(shape: string): boolean {
  return /\.Generic(\.|$)/.test(shape);
}

function architectureOf(shape: string, rules: ShapeRules): Architecture {
  return matchesAny(rules.arm, shape) ? 'aarch64' : 'x86_64';
}

function limitsOf({ ocpuConstraints: ocpu, memoryConstraints: memory }: ShapeEntry): (number | null)[] {
  return [ocpu?.min ?? null, ocpu?.max ?? null, memory?.minInGBs ?? null, memory?.maxInGBs ?? null];
}

function hasAllLimits(entry: ShapeEntry): boolean {
  return !limitsOf(entry).includes(null);
}

function flexible(
  shape: string,
  ocpu: ShapeEntry['ocpuConstraints'],
  memory: ShapeEntry['memoryConstraints'],
): ShapeEntry {
  return {
    shape,
    ocpuConstraints: { min: ocpu?.min, max: ocpu?.max },
    memoryConstraints: { minInGBs: memory?.minInGBs, maxInGBs: memory?.maxInGBs },
  };
}

/** The shapes that an image should have. A flexible one without limits is left out, since artifacts reject it. */
export function wantedShapes(
  supported: readonly SupportedShape[],
  architecture: Architecture | undefined,
  rules: ShapeRules,
): ShapeEntry[] {
  const wanted = new Map<string, ShapeEntry>();
  for (const { shape, isFlexible, ocpuOptions, memoryOptions } of supported) {
    if (wanted.has(shape) || isAlias(shape) || matchesAny(rules.exclude, shape)) continue;
    if (architecture && architectureOf(shape, rules) !== architecture) continue;
    const entry = flexible(shape, ocpuOptions, memoryOptions);
    if (!isFlexible && !shape.endsWith('.Flex')) wanted.set(shape, { shape });
    else if (hasAllLimits(entry)) wanted.set(shape, entry);
  }
  return [...wanted.values()];
}

export function planShapes(
  current: readonly ShapeEntry[],
  wanted: readonly ShapeEntry[],
  architecture: Architecture,
  rules: ShapeRules,
): ShapeChange[] {
  const changes: ShapeChange[] = [];
  for (const { shape } of current) {
    // An alias of the right architecture would only come back.
    const tolerated = isAlias(shape) && architectureOf(shape, rules) === architecture;
    if (!tolerated && !wanted.some((entry) => entry.shape === shape))
      changes.push({ shape, remove: true, add: undefined });
  }
  for (const add of wanted) {
    const present = current.find(({ shape }) => shape === add.shape);
    if (present && (!hasAllLimits(add) || limitsOf(present).join() === limitsOf(add).join())) continue;
    // Adding a shape that is already there keeps its old limits, so remove it first.
    changes.push({ shape: add.shape, remove: present !== undefined, add });
  }
  return changes;
}

/** The image's shapes that an artifact accepts. A flexible one keeps the image's limits, or gets the Marketplace's. */
export function artifactShapes(current: readonly ShapeEntry[], wanted: readonly ShapeEntry[]): ShapeEntry[] {
  return wanted.flatMap((entry) => {
    const own = current.find(({ shape }) => shape === entry.shape);
    if (!own) return [];
    return hasAllLimits(entry) && hasAllLimits(own)
      ? flexible(own.shape, own.ocpuConstraints, own.memoryConstraints)
      : entry;
  });
}

export interface Evr {
  epoch: string;
  version: string;
  release: string;
}

const SEGMENT = /~|\^|\d+|[a-zA-Z]+/g;

/** A tilde sorts before the end of a version, and a caret just after it. Numbers beat letters. */
function rank(segment: string | undefined): number {
  if (segment === undefined) return 1;
  if (segment === '~') return 0;
  if (segment === '^') return 2;
  return /^\d/.test(segment) ? 4 : 3;
}

function order<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** rpm's order of two versions or two releases: -1, 0 or 1. */
export function compareVersions(a: string, b: string): number {
  if (a === b) return 0;
  const left = a.match(SEGMENT) ?? [];
  const right = b.match(SEGMENT) ?? [];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [x, y] = [left[index], right[index]];
    const result = order(rank(x), rank(y)) || (rank(x) === 4 ? order(BigInt(x ?? 0), BigInt(y ?? 0)) : order(x, y));
    if (result !== 0) return result;
  }
  return 0;
}

export function compareEvr(a: Evr, b: Evr): number {
  return (
    compareVersions(a.epoch, b.epoch) || compareVersions(a.version, b.version) || compareVersions(a.release, b.release)
  );
}

export function evrOf({ epoch, version, release }: Evr): string {
  return `${epoch === '0' ? '' : `${epoch}:`}${version}-${release}`;
}

export function newest<T extends Evr>(builds: readonly [T, ...T[]]): T;
export function newest<T extends Evr>(builds: readonly T[]): T | undefined;
export function newest<T extends Evr>(builds: readonly T[]): T | undefined {
  return builds.reduce<T | undefined>(
    (best, build) => (best && compareEvr(best, build) >= 0 ? best : build),
    undefined,
  );
}

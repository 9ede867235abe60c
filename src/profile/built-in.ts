/** The bundler copies these files into `dist/` and rewrites the URLs. */
export const BUILT_IN_PROFILES: ReadonlyMap<string, URL> = new Map([
  ['almalinux', new URL('../../profiles/almalinux.yml', import.meta.url)],
]);

export const DEFAULT_PROFILE = 'almalinux';

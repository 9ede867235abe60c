import type { Action } from './runtime/action.ts';

/** Every action, in the order of the manual. Each `import()` becomes a chunk, so an action loads only what it uses. */
export const CATALOG: Record<string, () => Promise<{ default: Action }>> = {
  publish: () => import('../actions/publish/index.ts'),
  'release-parse': () => import('../actions/release-parse/index.ts'),
  's3-publish': () => import('../actions/s3-publish/index.ts'),
  's3-fetch': () => import('../actions/s3-fetch/index.ts'),
  'oci-resolve': () => import('../actions/oci-resolve/index.ts'),
  'oci-upload': () => import('../actions/oci-upload/index.ts'),
  'oci-import': () => import('../actions/oci-import/index.ts'),
  'oci-capabilities': () => import('../actions/oci-capabilities/index.ts'),
  'oci-shapes': () => import('../actions/oci-shapes/index.ts'),
  'oci-artifact': () => import('../actions/oci-artifact/index.ts'),
  'oci-submit': () => import('../actions/oci-submit/index.ts'),
  'oci-summary': () => import('../actions/oci-summary/index.ts'),
  'oci-revision': () => import('../actions/oci-revision/index.ts'),
  doctor: () => import('../actions/doctor/index.ts'),
  notify: () => import('../actions/notify/index.ts'),
  'release-check': () => import('../actions/release-check/index.ts'),
  'release-plan': () => import('../actions/release-plan/index.ts'),
  'release-report': () => import('../actions/release-report/index.ts'),
  'image-validate': () => import('../actions/image-validate/index.ts'),
  'image-build': () => import('../actions/image-build/index.ts'),
  'image-boot-test': () => import('../actions/image-boot-test/index.ts'),
  'image-cache-clean': () => import('../actions/image-cache-clean/index.ts'),
  'image-inspect': () => import('../actions/image-inspect/index.ts'),
  'image-compare': () => import('../actions/image-compare/index.ts'),
  'version-check': () => import('../actions/version-check/index.ts'),
  'version-tag': () => import('../actions/version-tag/index.ts'),
  'margo-validate': () => import('../actions/margo-validate/index.ts'),
  'margo-publish': () => import('../actions/margo-publish/index.ts'),
  'margo-pull': () => import('../actions/margo-pull/index.ts'),
  'margo-deployment': () => import('../actions/margo-deployment/index.ts'),
  'margo-onboard': () => import('../actions/margo-onboard/index.ts'),
  'margo-sync': () => import('../actions/margo-sync/index.ts'),
  'node-report': () => import('../actions/node-report/index.ts'),
  'latency-report': () => import('../actions/latency-report/index.ts'),
};

export async function loadAction(name: string): Promise<Action> {
  const load = CATALOG[name];
  if (!load) throw new Error(`There is no action "${name}".`);
  return (await load()).default;
}

export function loadAllActions(): Promise<Action[]> {
  return Promise.all(Object.keys(CATALOG).map(loadAction));
}

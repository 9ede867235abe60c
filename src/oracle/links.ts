const CONSOLE = 'https://cloud.oracle.com';

function link(region: string, ...path: string[]): string {
  return `${CONSOLE}/${path.map(encodeURIComponent).join('/')}?region=${encodeURIComponent(region)}`;
}

/** Pages of the Oracle Cloud console. An object has none here, because its address holds the namespace. */
export const consoleLink = {
  image: (region: string, id: string): string => link(region, 'compute', 'images', id),
  artifact: (region: string, id: string): string => link(region, 'publisher', 'artifact', id),
  revision: (region: string, listingId: string, id: string): string =>
    link(region, 'publisher', 'listing', listingId, id),
  terms: (region: string, id: string, versionId: string): string => link(region, 'publisher', 'terms', id, versionId),
};

import { UserError } from '../io/errors.ts';
import { allPages, newestFirst, type Oracle } from './client.ts';
import { consoleLink } from './links.ts';
import type { Step } from './release.ts';

export interface Terms {
  /** Of the collection. A package refuses the id of a version. */
  id: string;
  link: NonNullable<Step['link']>;
}

/** The terms called `name`, or else the newest, that are active and have an active version. */
export async function findTerms(oracle: Oracle, name: string | undefined): Promise<Terms> {
  const { compartmentId, region } = oracle.settings;
  const collections = await allPages(
    (page) => oracle.publisher('listTerms', { compartmentId, page }),
    (reply) => reply.termCollection.items,
  );
  const active = newestFirst(collections).filter(
    (terms) => terms.lifecycleState === 'ACTIVE' && (name ?? terms.name) === terms.name,
  );
  for (const { id: termId, name: text } of active) {
    const versions = await allPages(
      (page) => oracle.publisher('listTermVersions', { termId, compartmentId, page }),
      (reply) => reply.termVersionCollection.items,
    );
    const version = newestFirst(versions).find(
      ({ lifecycleState, status }) => lifecycleState === 'ACTIVE' && status === 'AVAILABLE',
    );
    if (version)
      return {
        id: termId,
        link: { text: `${text}, ${version.displayName}`, url: consoleLink.terms(region, termId, version.id) },
      };
  }
  throw new UserError(
    `The compartment has no active terms${name ? ` named \`${name}\`` : ''} with an active version. Create or activate them in the Publisher console, and check \`OCI_COMPARTMENT_ID\`.`,
  );
}

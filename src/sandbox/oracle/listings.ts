import { byId, only, type Route, recordReply, withNulls } from './call.ts';
import { pageReply, SORTED, select } from './paging.ts';

const COMMON = ['id', 'compartmentId', 'lifecycleState', 'timeCreated', 'timeUpdated', 'freeformTags'] as const;

/** What a release only reads: listings, terms and review notes. */
export const listingRoutes: Route[] = [
  {
    operation: 'listListings',
    request: 'GET /listings',
    required: ['compartmentId'],
    optional: ['name', 'lifecycleState', 'listingType', ...SORTED],
    handle(call) {
      const listings = select(call, call.tenancy.listings, 'compartmentId', 'name', 'lifecycleState', 'listingType');
      return pageReply(call, listings, (it) => only(it, ...COMMON, 'name', 'listingType', 'packageType'));
    },
  },
  {
    operation: 'getListing',
    request: 'GET /listings/{id}',
    handle({ tenancy, params }) {
      const listing = byId(tenancy.listings, params.id);
      return recordReply(listing, withNulls(listing, 'extendedMetadata', 'freeformTags'));
    },
  },
  {
    operation: 'listTerms',
    request: 'GET /terms',
    required: ['compartmentId'],
    optional: ['name', ...SORTED],
    handle(call) {
      const terms = select(call, call.tenancy.terms, 'compartmentId', 'name');
      return pageReply(call, terms, (it) => only(it, ...COMMON, 'name', 'author'));
    },
  },
  {
    operation: 'listTermVersions',
    request: 'GET /termVersions',
    required: ['termId'],
    optional: ['compartmentId', 'displayName', ...SORTED],
    handle(call) {
      byId(call.tenancy.terms, call.query.termId);
      const versions = select(call, call.tenancy.termVersions, 'termId', 'displayName');
      return pageReply(call, versions, (it) => only(it, ...COMMON, 'displayName', 'status'));
    },
  },
  {
    operation: 'listListingRevisionNotes',
    request: 'GET /listingRevisionNotes',
    required: ['listingRevisionId'],
    optional: ['compartmentId', ...SORTED],
    handle(call) {
      byId(call.tenancy.revisions, call.query.listingRevisionId);
      const notes = select(call, call.tenancy.notes, 'listingRevisionId');
      return pageReply(call, notes, (it) => only(it, ...COMMON, 'listingRevisionId', 'noteSource', 'noteDetails'));
    },
  },
];

import { z } from 'zod';
import { Refusal, type Reply } from '../exchange.ts';
import {
  type Answer,
  byId,
  checkEtag,
  conflict,
  invalid,
  notFound,
  type OracleCall,
  only,
  parseBody,
  type Route,
  recordReply,
  tagFields,
  withNulls,
} from './call.ts';
import { checkEditable, checkLength } from './drafts.ts';
import { pageReply, SORTED, select } from './paging.ts';
import type { Package } from './records.ts';
import type { Tenancy } from './tenancy.ts';

const ALL = '/listingRevisionPackages';

const fields = z.strictObject({
  ...tagFields,
  packageVersion: z.string().min(1),
  displayName: z.string().min(1).max(255).optional(),
  description: z.string().optional(),
  artifactId: z.string(),
  termId: z.string(),
  isDefault: z.boolean().optional(),
  areSecurityUpgradesProvided: z.boolean(),
});
const creation = fields.extend({ listingRevisionId: z.string() });
const update = fields.partial();

function packageReply(item: Package): Reply {
  return recordReply(item, withNulls(item, 'description', 'extendedMetadata', 'systemTags'));
}

/** Checks only what the request sets, so that an old package stays editable when its terms have lapsed. */
function checkChange(tenancy: Tenancy, siblings: Package[], change: z.infer<typeof update>): void {
  const { artifactId, termId, packageVersion, isDefault } = change;
  if (artifactId !== undefined) {
    const { status } = byId(tenancy.artifacts, artifactId);
    if (status !== 'AVAILABLE') throw invalid(`The artifact is ${status}, not AVAILABLE.`);
  }
  if (termId !== undefined) {
    const active = ({ lifecycleState }: { lifecycleState: string }): boolean => lifecycleState === 'ACTIVE';
    const usable =
      tenancy.terms.some((it) => it.id === termId && active(it)) &&
      tenancy.termVersions.some((it) => it.termId === termId && active(it));
    if (!usable) throw notFound(`Unknown resource ${termId}`);
  }
  checkLength('packageVersion', packageVersion, tenancy.behaviour.limits.version);
  if (tenancy.behaviour.uniquePackageVersion && siblings.some((it) => it.packageVersion === packageVersion)) {
    throw conflict(`The listing revision already has a package with version ${packageVersion}.`);
  }
  if (isDefault && siblings.some((it) => it.isDefault)) {
    throw invalid('The listing revision already has a default package.');
  }
}

function create(call: OracleCall): Answer {
  const { tenancy } = call;
  const details = parseBody(call, creation);
  checkEditable(tenancy, byId(tenancy.revisions, details.listingRevisionId));
  const siblings = tenancy.packagesOf(details.listingRevisionId);
  checkChange(tenancy, siblings, details);
  const limit = tenancy.behaviour.limits.packages;
  if (siblings.length >= limit) throw new Refusal(400, 'LimitExceeded', `A revision takes ${limit} packages at most.`);
  const item: Package = {
    ...tenancy.stamp('mktpublistingrevisionpackage'),
    displayName: details.packageVersion,
    isDefault: false,
    freeformTags: {},
    ...details,
    packageType: 'MACHINE_IMAGE',
    status: 'NEW',
    lifecycleState: 'ACTIVE',
  };
  tenancy.packages.push(item);
  tenancy.delayListing(item);
  return { ...packageReply(item), deleted: () => !tenancy.packages.includes(item) };
}

function packageToChange(call: OracleCall): Package {
  const { tenancy } = call;
  const item = byId(tenancy.packages, call.params.id);
  checkEtag(call, item);
  checkEditable(tenancy, byId(tenancy.revisions, item.listingRevisionId));
  return item;
}

export const packageRoutes: Route[] = [
  { operation: 'createListingRevisionPackage', request: `POST ${ALL}`, retryToken: true, handle: create },
  {
    operation: 'listListingRevisionPackages',
    request: `GET ${ALL}`,
    required: ['listingRevisionId'],
    optional: ['compartmentId', 'displayName', 'lifecycleState', ...SORTED],
    handle(call) {
      byId(call.tenancy.revisions, call.query.listingRevisionId);
      const packages = select(call, call.tenancy.packages, 'listingRevisionId', 'displayName', 'lifecycleState');
      return pageReply(call, packages, (it) => ({
        ...only(it, 'id', 'listingRevisionId', 'compartmentId', 'displayName', 'packageVersion', 'packageType'),
        ...only(it, 'areSecurityUpgradesProvided', 'lifecycleState', 'status', 'timeCreated', 'timeUpdated'),
        ...only(it, 'freeformTags', 'systemTags'),
      }));
    },
  },
  {
    operation: 'getListingRevisionPackage',
    request: `GET ${ALL}/{id}`,
    handle: ({ tenancy, params }) => packageReply(byId(tenancy.packages, params.id)),
  },
  {
    operation: 'updateListingRevisionPackage',
    request: `PUT ${ALL}/{id}`,
    handle(call) {
      const { tenancy } = call;
      const item = packageToChange(call);
      const change = parseBody(call, update);
      const siblings = tenancy.packagesOf(item.listingRevisionId).filter((it) => it !== item);
      checkChange(tenancy, siblings, change);
      return packageReply(Object.assign(item, change, { timeUpdated: tenancy.newTime() }));
    },
  },
  {
    operation: 'deleteListingRevisionPackage',
    request: `DELETE ${ALL}/{id}`,
    handle(call) {
      const item = packageToChange(call);
      call.tenancy.packages = call.tenancy.packages.filter((it) => it !== item);
      return { status: 204 };
    },
  },
];

import { z } from 'zod';
import { Refusal, type Reply } from '../exchange.ts';
import {
  type Answer,
  byId,
  checkEtag,
  conflict,
  invalid,
  type OracleCall,
  only,
  parseBody,
  type Route,
  recordReply,
  tagFields,
  withNulls,
} from './call.ts';
import { checkEditable, checkLength, checkReleaseDate, checkStatus, readBackReleaseDate } from './drafts.ts';
import { addNote, beginClone, finishClone, removeRevision, revisionInProgress, setStatus } from './lifecycle.ts';
import { pageReply, SORTED, select } from './paging.ts';
import type { Revision, WorkRequest } from './records.ts';
import type { Tenancy } from './tenancy.ts';
import { accepted, startWork } from './work-requests.ts';

const ONE = '/listingRevisions/{id}';

const text = z.string().min(1);

const update = z.strictObject({
  ...tagFields,
  listingType: z.literal('OCI_APPLICATION'),
  displayName: text.optional(),
  headline: text.optional(),
  tagline: text.optional(),
  keywords: text.optional(),
  shortDescription: text.optional(),
  longDescription: text.optional(),
  usageInformation: text.optional(),
  systemRequirements: text.optional(),
  versionDetails: z.strictObject({ number: text, description: text, releaseDate: text }).optional(),
});

const submission = z.strictObject({
  noteDetails: text.optional(),
  areInternalTenancyLaunchAllowed: z.boolean().optional(),
  shouldAutoPublishOnApproval: z.boolean().optional(),
});

type Resource = WorkRequest['resources'][number];

function resource(revision: Revision, actionType: Resource['actionType']): Resource {
  return { entityType: 'listingRevision', actionType, identifier: revision.id };
}

function revisionReply(tenancy: Tenancy, revision: Revision): Reply {
  const details = revision.versionDetails;
  return recordReply(revision, {
    ...withNulls(revision, 'tagline', 'keywords', 'longDescription', 'statusNotes', 'icon', 'systemTags'),
    versionDetails: details && { ...details, releaseDate: readBackReleaseDate(tenancy, details.releaseDate) },
  });
}

function addressed(call: OracleCall): Revision {
  const revision = byId(call.tenancy.revisions, call.params.id);
  checkEtag(call, revision);
  return revision;
}

function list(call: OracleCall): Reply {
  const { tenancy, query } = call;
  byId(tenancy.listings, query.listingId);
  const revisions = select(call, tenancy.revisions, 'listingId', 'displayName', 'lifecycleState')
    .filter((it) => !query.listingRevisionStatus || it.status === query.listingRevisionStatus)
    .filter((it) => tenancy.behaviour.cloneListedEarly || it.lifecycleState !== 'CREATING');
  return pageReply(call, revisions, (it) => ({
    ...only(it, 'id', 'listingId', 'compartmentId', 'listingType', 'displayName', 'status', 'lifecycleState'),
    ...only(it, 'packageType', 'shortDescription', 'tagline', 'icon', 'timeCreated', 'timeUpdated', 'freeformTags'),
  }));
}

function clone(call: OracleCall): Answer {
  const { tenancy } = call;
  const source = addressed(call);
  checkStatus(source, ['PUBLISHED', 'PUBLISHED_AS_PRIVATE', 'UNPUBLISHED'], 'cloned');
  const { secondDraft, cloneNamesRevision } = tenancy.behaviour;
  const work = { service: 'publisher', operationType: 'CLONE_LISTING_REVISION' } as const;
  const resources = [resource(source, 'RELATED')];
  if (revisionInProgress(tenancy, source.listingId)) {
    const error = 'The listing already has a revision in progress.';
    if (secondDraft !== 'workRequest') throw new Refusal(secondDraft.status, secondDraft.code, error);
    return accepted(startWork(tenancy, { ...work, resources, finish: () => ({ error }) }));
  }

  const draft = beginClone(tenancy, source);
  tenancy.delayListing(draft);
  if (cloneNamesRevision) resources.push(resource(draft, 'CREATED'));
  const workRequestId = startWork(tenancy, {
    ...work,
    resources,
    held: () => tenancy.behaviour.hangClone,
    finish() {
      const error = tenancy.behaviour.failClone;
      if (error === undefined) finishClone(tenancy, source, draft);
      else removeRevision(tenancy, draft);
      return error === undefined ? 'succeeded' : { error };
    },
  });
  return { ...accepted(workRequestId), deleted: () => !tenancy.revisions.includes(draft) };
}

function edit(call: OracleCall): Reply {
  const { tenancy } = call;
  const { limits } = tenancy.behaviour;
  const revision = addressed(call);
  const details = parseBody(call, update);
  checkEditable(tenancy, revision);
  checkLength('headline', details.headline, limits.headline);
  checkLength('tagline', details.tagline, limits.tagline);
  checkLength('versionDetails.number', details.versionDetails?.number, limits.version);
  if (details.versionDetails) checkReleaseDate(tenancy, details.versionDetails.releaseDate);
  return revisionReply(tenancy, Object.assign(revision, details, { timeUpdated: tenancy.newTime() }));
}

function submit(call: OracleCall): Reply {
  const { tenancy } = call;
  const revision = addressed(call);
  const { noteDetails, shouldAutoPublishOnApproval } = parseBody(call, submission);
  checkEditable(tenancy, revision);
  if (shouldAutoPublishOnApproval && !tenancy.behaviour.autoPublishAllowed) {
    throw invalid('This publisher is not allowed to publish automatically.');
  }
  if (tenancy.packagesOf(revision.id).filter((it) => it.isDefault).length !== 1) {
    throw invalid('A listing revision needs exactly one default package.');
  }
  if (shouldAutoPublishOnApproval) tenancy.autoPublished.add(revision.id);
  else tenancy.autoPublished.delete(revision.id);
  if (noteDetails) addNote(tenancy, revision, 'PUBLISHER', noteDetails);
  setStatus(tenancy, revision, 'PENDING_REVIEW');
  return revisionReply(tenancy, revision);
}

function publish(call: OracleCall): Reply {
  const { tenancy } = call;
  const revision = addressed(call);
  checkStatus(revision, ['APPROVED', 'PUBLISH_FAILED'], 'published');
  setStatus(tenancy, revision, 'PUBLISH_IN_PROGRESS');
  return accepted(
    startWork(tenancy, {
      service: 'publisher',
      operationType: 'PUBLISH_LISTING_REVISION',
      resources: [resource(revision, 'UPDATED')],
      held: () => tenancy.behaviour.hangPublish,
      finish() {
        const error = tenancy.behaviour.failPublish;
        revision.statusNotes = error;
        setStatus(tenancy, revision, error === undefined ? 'PUBLISHED' : 'PUBLISH_FAILED');
        return error === undefined ? 'succeeded' : { error };
      },
    }),
  );
}

function withdraw(call: OracleCall): Reply {
  const { tenancy } = call;
  const revision = addressed(call);
  checkStatus(revision, ['PUBLISHED', 'PUBLISHED_AS_PRIVATE'], 'withdrawn');
  setStatus(tenancy, revision, 'UNPUBLISH_IN_PROGRESS');
  return accepted(
    startWork(tenancy, {
      service: 'publisher',
      operationType: 'WITHDRAW_LISTING_REVISION',
      resources: [resource(revision, 'UPDATED')],
      finish() {
        setStatus(tenancy, revision, 'UNPUBLISHED');
        return 'succeeded';
      },
    }),
  );
}

function reopen(call: OracleCall): Reply {
  const revision = addressed(call);
  checkStatus(revision, call.tenancy.behaviour.reopenableStatuses, 'changed to NEW');
  setStatus(call.tenancy, revision, 'NEW');
  return revisionReply(call.tenancy, revision);
}

function remove(call: OracleCall): Reply {
  const { tenancy } = call;
  const revision = addressed(call);
  checkStatus(revision, tenancy.behaviour.deletableStatuses, 'deleted');
  if (tenancy.packagesOf(revision.id).length > 0) throw conflict('The listing revision still has packages.');
  removeRevision(tenancy, revision);
  return { status: 204 };
}

function removeWithPackages(call: OracleCall): Reply {
  const { tenancy } = call;
  const revision = addressed(call);
  checkStatus(revision, tenancy.behaviour.deletableStatuses, 'deleted');
  revision.lifecycleState = 'DELETING';
  return accepted(
    startWork(tenancy, {
      service: 'publisher',
      operationType: 'CASCADING_DELETE_LISTING_REVISION',
      resources: [resource(revision, 'DELETED')],
      finish() {
        removeRevision(tenancy, revision);
        return 'succeeded';
      },
    }),
  );
}

function action(operation: string, name: string, handle: Route['handle']): Route {
  return { operation, request: `POST ${ONE}/actions/${name}`, retryToken: true, handle };
}

export const revisionRoutes: Route[] = [
  {
    operation: 'listListingRevisions',
    request: 'GET /listingRevisions',
    required: ['listingId'],
    optional: ['compartmentId', 'displayName', 'lifecycleState', 'listingRevisionStatus', ...SORTED],
    handle: list,
  },
  {
    operation: 'getListingRevision',
    request: `GET ${ONE}`,
    handle: (call) => revisionReply(call.tenancy, addressed(call)),
  },
  { operation: 'updateListingRevision', request: `PUT ${ONE}`, handle: edit },
  { operation: 'deleteListingRevision', request: `DELETE ${ONE}`, handle: remove },
  { operation: 'changeListingRevisionToNewStatus', request: `POST ${ONE}/actions/changeToNewStatus`, handle: reopen },
  action('cloneListingRevision', 'clone', clone),
  action('submitListingRevisionForReview', 'submitForReview', submit),
  action('publishListingRevision', 'publish', publish),
  action('withdrawListingRevision', 'withdraw', withdraw),
  action('cascadingDeleteListingRevision', 'cascadingDelete', removeWithPackages),
];

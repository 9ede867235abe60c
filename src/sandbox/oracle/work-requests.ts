import type { Reply } from '../exchange.ts';
import { byId, jsonReply, only, type Route } from './call.ts';
import { PAGED, pageReply, SORTED } from './paging.ts';
import type { WorkRequest } from './records.ts';
import type { Tenancy } from './tenancy.ts';

interface Work extends Pick<WorkRequest, 'service' | 'operationType' | 'resources'> {
  held?: () => boolean;
  /** Applies the result and says how the work request ends. */
  finish: () => 'succeeded' | 'unfinished' | { error: string };
}

/** Returns the id of the work request. */
export function startWork(tenancy: Tenancy, { held = () => false, finish, ...subject }: Work): string {
  const request: WorkRequest = {
    ...subject,
    id: tenancy.newId(subject.service === 'compute' ? 'coreservicesworkrequest' : 'mktpubworkrequest'),
    compartmentId: tenancy.compartmentId,
    status: 'IN_PROGRESS',
    percentComplete: 0,
    timeAccepted: tenancy.newTime(),
    timeStarted: tenancy.newTime(),
    errors: [],
  };
  tenancy.workRequests.push(request);
  tenancy.work.start({
    held,
    finish(): void {
      const outcome = finish();
      if (outcome === 'unfinished') return;
      request.status = outcome === 'succeeded' ? 'SUCCEEDED' : 'FAILED';
      request.percentComplete = 100;
      request.timeFinished = tenancy.newTime();
      if (outcome === 'succeeded') return;
      request.errors.push({ code: 'InvalidParameter', message: outcome.error, timestamp: request.timeFinished });
    },
  });
  return request.id;
}

export function accepted(workRequestId: string): Reply {
  return { status: 202, headers: { 'opc-work-request-id': workRequestId } };
}

function view(request: WorkRequest, withResources: boolean): object {
  return {
    ...only(request, 'id', 'compartmentId', 'operationType', 'status', 'percentComplete'),
    ...only(request, 'timeAccepted', 'timeStarted', 'timeFinished'),
    ...(withResources && only(request, 'resources')),
  };
}

export function workRequestRoutes(service: WorkRequest['service']): Route[] {
  const own = (tenancy: Tenancy): WorkRequest[] => tenancy.workRequests.filter((it) => it.service === service);
  return [
    {
      operation: 'getWorkRequest',
      request: 'GET /workRequests/{id}',
      handle: ({ tenancy, params }) => jsonReply(view(byId(own(tenancy), params.id), true)),
    },
    {
      operation: 'listWorkRequests',
      request: 'GET /workRequests',
      required: ['compartmentId'],
      optional: service === 'compute' ? ['resourceId', ...PAGED] : ['resourceId', 'workRequestId', 'status', ...SORTED],
      handle(call) {
        const { resourceId, workRequestId, status, sortOrder } = call.query;
        const requests = own(call.tenancy)
          .filter((it) => !resourceId || it.resources.some(({ identifier }) => identifier === resourceId))
          .filter((it) => (!workRequestId || it.id === workRequestId) && (!status || it.status === status));
        if (sortOrder !== 'ASC') requests.reverse();
        return pageReply(call, requests, (it) => view(it, service === 'publisher'));
      },
    },
    {
      operation: 'listWorkRequestErrors',
      request: 'GET /workRequests/{id}/errors',
      optional: SORTED,
      handle: (call) => pageReply(call, byId(own(call.tenancy), call.params.id).errors, (error) => error),
    },
  ];
}

import { incorrectState, invalid } from './call.ts';
import type { Revision } from './records.ts';
import type { Tenancy } from './tenancy.ts';

export function checkStatus(revision: Revision, allowed: Revision['status'][], action: string): void {
  if (revision.lifecycleState !== 'ACTIVE') throw incorrectState(`The listing revision is ${revision.lifecycleState}.`);
  if (!allowed.includes(revision.status)) {
    throw incorrectState(`A listing revision that is ${revision.status} cannot be ${action}.`);
  }
}

export function checkEditable(tenancy: Tenancy, revision: Revision): void {
  if (revision.lifecycleState !== 'ACTIVE') throw incorrectState(`The listing revision is ${revision.lifecycleState}.`);
  if (revision.status === 'NEW' || (revision.status === 'REJECTED' && tenancy.behaviour.rejectedIsEditable)) return;
  throw invalid(`Listing revision is not in New status: it is ${revision.status}.`);
}

export function checkLength(field: string, value: string | undefined, limit: number): void {
  if (value !== undefined && value.length > limit) throw invalid(`${field} is over ${limit} characters.`);
}

const ISO_DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/;

function parseReleaseDate(text: string): Date {
  return new Date(ISO_DATE.test(text) ? text : `${text} 00:00:00 GMT`);
}

export function checkReleaseDate(tenancy: Tenancy, text: string): void {
  const date = parseReleaseDate(text);
  if (tenancy.behaviour.acceptIsoReleaseDate && ISO_DATE.test(text) && !Number.isNaN(+date)) return;
  // Writing the date back also catches a wrong weekday and a day that the month lacks.
  const [weekday, day, month, year] = date.toUTCString().split(/,? /);
  if (text !== `${weekday} ${month} ${day} ${year}`) {
    throw invalid(`Invalid releaseDate format: "${text}" is not a date of the form EEE MMM dd yyyy.`);
  }
}

export function readBackReleaseDate(tenancy: Tenancy, text: string): string {
  const form = tenancy.behaviour.releaseDateReadBack;
  if (form === 'as-sent') return text;
  return parseReleaseDate(text)
    .toISOString()
    .slice(0, form === 'iso-date' ? 10 : undefined);
}

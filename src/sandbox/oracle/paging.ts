import { byBytes, type Reply } from '../exchange.ts';
import { invalid, jsonReply, type OracleCall } from './call.ts';

export const PAGED = ['limit', 'page'];
export const SORTED = [...PAGED, 'sortBy', 'sortOrder'];

interface Sortable {
  timeCreated: Date;
  displayName?: string;
  name?: string;
}

/** The Marketplace wraps its lists in an object and spells its sort keys in camel case; the others do neither. */
function isMarketplace(call: OracleCall): boolean {
  return call.rawPath.startsWith('/20241201/');
}

export function pageLimit({ query }: OracleCall, pageSize: number): number {
  const limit = Number(query.limit ?? 1000);
  if (!Number.isInteger(limit) || limit < 1 || limit > 1000) throw invalid('limit must be from 1 to 1000.');
  return Math.min(limit, pageSize);
}

/** The records that a list shows: those whose named fields equal the query's, newest first unless it says otherwise. */
export function select<T extends Sortable>(call: OracleCall, records: T[], ...filters: (keyof T & string)[]): T[] {
  const { query, tenancy } = call;
  const [time, name] = isMarketplace(call) ? ['timeCreated', 'displayName'] : ['TIMECREATED', 'DISPLAYNAME'];
  const { sortBy = time, sortOrder = sortBy === time ? 'DESC' : 'ASC' } = query;
  if (sortBy !== time && sortBy !== name) throw invalid(`sortBy must be ${time} or ${name}.`);
  if (sortOrder !== 'ASC' && sortOrder !== 'DESC') throw invalid('sortOrder must be ASC or DESC.');
  const nameOf = (record: T): string => record.displayName ?? record.name ?? '';
  const selected = records
    .filter((it) => tenancy.isListed(it) && filters.every((field) => !(field in query) || it[field] === query[field]))
    .sort((a, b) => (sortBy === time ? +a.timeCreated - +b.timeCreated : byBytes(nameOf(a), nameOf(b))));
  return sortOrder === 'ASC' ? selected : selected.reverse();
}

export function pageReply<T>(
  call: OracleCall,
  records: T[],
  view: (record: T) => object,
  pageSize: number = call.tenancy.pageSize,
): Reply {
  const { page } = call.query;
  const [operation, offset] = Buffer.from(page ?? '', 'base64url')
    .toString()
    .split(':');
  if (page !== undefined && operation !== call.log.operation) throw invalid('page is not a token of this list.');
  const start = Number(offset ?? 0);
  const end = start + pageLimit(call, pageSize);
  const items = records.slice(start, end).map(view);
  const next = Buffer.from(`${call.log.operation}:${end}`).toString('base64url');
  return jsonReply(isMarketplace(call) ? { items } : items, end < records.length ? { 'opc-next-page': next } : {});
}

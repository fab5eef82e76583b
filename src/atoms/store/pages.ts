import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RunQuery, RunSummary } from './types.js';

/** How many runs are read or deleted before other work gets a turn. */
export const PAGE_SIZE = 100;

/** The runs of one page that match a query. If there may be more pages, `next` is the id to continue after. */
export interface Page {
  matches: RunSummary[];
  next?: string;
}

/** Lists runs a page at a time. `select` looks at no more than `size` runs. */
export async function listByPages(
  query: RunQuery,
  select: (query: RunQuery & { before: string }, size: number) => Promise<Page>,
): Promise<RunSummary[]> {
  const found: RunSummary[] = [];
  let before = query.before ?? '\u{10ffff}';
  while (found.length < query.limit) {
    const limit = Math.ceil(query.limit - found.length);
    const page = await select({ ...query, before, limit }, query.search ? PAGE_SIZE : Math.min(PAGE_SIZE, limit));
    found.push(...page.matches.slice(0, limit));
    if (page.next === undefined) break;
    before = page.next;
    await nextTurn();
  }
  return found;
}

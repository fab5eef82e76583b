import type { StoredEvent } from '../../atoms/shared/events.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { compact } from '../../atoms/shared/utils.js';

/** Builds a board's advisors and ranking from its events, and marks each member's result with its letter. */
export function foldBoard(members: SlotResult[], events: StoredEvent[]): Pick<RunResult, 'advisors' | 'ranking'> {
  const named = events.find((event) => event.type === 'advisors-named');
  if (!named) return {};
  const advisors: Record<string, string> = {};
  for (const [letter, slot] of Object.entries(named.slots)) {
    const member = members[slot];
    if (!member) continue;
    member.advisor = letter;
    advisors[letter] = member.model;
  }
  const orders = events.flatMap((event) => (event.type === 'model-ranked' && event.order ? [event.order] : []));
  if (orders.length === 0) return { advisors };
  const ranking = Object.entries(advisors).map(([advisor, model]) => {
    const places = orders.map((order) => order.indexOf(advisor) + 1).filter((place) => place > 0);
    const votes = places.length;
    const averageRank =
      votes > 0 ? Math.round((places.reduce((sum, place) => sum + place) / votes) * 100) / 100 : undefined;
    return compact({ advisor, model, averageRank, votes });
  });
  return {
    advisors,
    ranking: ranking.sort((a, b) => (a.averageRank ?? members.length) - (b.averageRank ?? members.length)),
  };
}

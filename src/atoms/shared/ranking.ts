/** With fewer answers, a member has only one other, and nothing to put in order. */
export const MIN_ANSWERS_TO_RANK = 3;

/** How the other members of a board ranked one answer. */
export interface RankedAdvisor {
  /** The letter under which the answer was judged. */
  advisor: string;
  model: string;
  /** Its mean place in the others' rankings, where 1 is best. It is absent if nobody ranked it. */
  averageRank?: number;
  /** How many members ranked it. */
  votes: number;
}

/** Describes a board's advisors in a line each, in the order of their ranking if there is one. */
export function advisorLines({
  advisors = {},
  ranking,
}: {
  advisors?: Record<string, string>;
  ranking?: RankedAdvisor[];
}): string[] {
  if (!ranking) return Object.entries(advisors).map(([letter, model]) => `Advisor ${letter}: ${model}`);
  return ranking.map(
    ({ advisor, model, averageRank }) =>
      `Advisor ${advisor}: ${model} (${averageRank === undefined ? 'not ranked' : `average rank ${averageRank}`})`,
  );
}

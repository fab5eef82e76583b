import { isObject } from './subschemas.js';

/** One value of a field, and the models that gave it. */
interface Vote {
  value: unknown;
  models: string[];
}

/**
 * For each top-level field, lists the values and the models that gave each, most common first. An answer that is not an
 * object counts as one field named `value`.
 */
export function agreementOf(answers: { model: string; data: unknown }[]): Record<string, Vote[]> {
  const fields = new Map<string, Map<string, Vote>>();
  for (const { model, data } of answers) {
    for (const [name, value] of Object.entries(isObject(data) ? data : { value: data })) {
      const votes = fields.get(name) ?? new Map<string, Vote>();
      const key = canonical(value);
      const vote = votes.get(key) ?? { value, models: [] };
      vote.models.push(model);
      fields.set(name, votes.set(key, vote));
    }
  }
  return Object.fromEntries(
    [...fields].map(([name, votes]) => [
      name,
      [...votes.values()].sort((one, other) => other.models.length - one.models.length),
    ]),
  );
}

/** Serialises with sorted keys, so that equal values give equal strings. */
function canonical(value: unknown): string {
  return JSON.stringify(value, (_, each) =>
    isObject(each) ? Object.fromEntries(Object.entries(each).sort(([one], [other]) => (one < other ? -1 : 1))) : each,
  );
}

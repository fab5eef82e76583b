/**
 * Groups items by average linkage: the two most similar groups join, until no two reach `minSimilarity`. A pair at
 * -Infinity never shares a group. `matrix` is symmetric, row after row, and is overwritten.
 *
 * Following a chain of nearest neighbours gives that result in quadratic time, however alike the items are.
 */
export function cluster<Item>(items: readonly Item[], matrix: Float64Array, minSimilarity: number): Item[][] {
  const count = items.length;
  const groups = items.map((item) => [item]);
  const open = new Set(items.keys());
  const between = (one: number, other: number): number => matrix[one * count + other] ?? 0;

  /** The previous link wins a tie, so that the chain can't run in a circle. */
  function nearestTo(group: number, previous: number | undefined): number | undefined {
    let nearest = previous;
    let best = previous === undefined ? minSimilarity : between(group, previous);
    for (const other of open) {
      if (other === group || between(group, other) <= best) continue;
      nearest = other;
      best = between(group, other);
    }
    return nearest;
  }

  function join(kept: number, absorbed: number): void {
    const members = groups[kept] ?? [];
    const added = groups[absorbed]?.splice(0) ?? [];
    const share = members.length / (members.length + added.length);
    members.push(...added);
    open.delete(absorbed);
    for (const other of open) {
      const one = between(kept, other);
      const two = between(absorbed, other);
      // Rounding must not lift an average above both of its parts, which would break the chain.
      const average = Math.min(one * share + two * (1 - share), Math.max(one, two));
      matrix[kept * count + other] = average;
      matrix[other * count + kept] = average;
    }
  }

  const chain: number[] = [];
  while (open.size > 0) {
    const [firstOpen = 0] = open;
    const group = chain.pop() ?? firstOpen;
    const previous = chain.at(-1);
    const nearest = nearestTo(group, previous);
    if (nearest === undefined) open.delete(group);
    else if (nearest !== previous) chain.push(group, nearest);
    else {
      chain.pop();
      join(Math.min(group, nearest), Math.max(group, nearest));
    }
  }
  return groups.filter((members) => members.length > 0);
}

/** The two entries of one folder that an import runs between: the files themselves, or the folders that hold them. */
function siblingsOf(from, to) {
  const [source, target] = [from.split('/'), to.split('/')];
  const depth = source.findIndex((part, index) => part !== target[index]) + 1;
  return [source, target].map((parts) => parts.slice(0, depth).join('/'));
}

/** The shortest chain of imports from an entry back to itself, if there is one. */
function shortestCycle(graph, start) {
  const chains = new Map([[start, []]]);
  for (const [entry, chain] of chains) {
    for (const [next, link] of graph.get(entry) ?? []) {
      if (next === start) return [...chain, link];
      if (!chains.has(next)) chains.set(next, [...chain, link]);
    }
  }
  return undefined;
}

/**
 * Complains of each cycle among the entries of a folder. Any cycle of files shows as one of these, in the deepest
 * folder that holds all of its files.
 */
export function checkCycles(imports) {
  const graph = new Map();
  for (const link of imports.filter(({ from, to }) => from !== to)) {
    const [source, target] = siblingsOf(link.from, link.to);
    if (!graph.has(source)) graph.set(source, new Map());
    if (!graph.get(source).has(target)) graph.get(source).set(target, link);
  }
  const complaints = new Map();
  for (const entry of graph.keys()) {
    const links = shortestCycle(graph, entry);
    if (!links) continue;
    const steps = links.map(({ from, to }) => `${from} imports ${to}`);
    const key = steps.toSorted().join();
    if (!complaints.has(key))
      complaints.set(key, `src/${links[0].from}:${links[0].line}: a cycle: ${steps.join('; ')}`);
  }
  return [...complaints.values()];
}

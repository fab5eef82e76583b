/**
 * The places of the secrets in a text. They are kept in columns, because a text may hold a million, and as many objects
 * would take longer to collect than to find.
 */
export class Spans {
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly kinds: string[] = [];
  private readonly continuations: boolean[] = [];
  private sorted = true;

  /** Adds a secret. `end` is exclusive. `continues` marks the further lines of a key, which are not reported again. */
  add(start: number, end: number, kind: string, continues = false): void {
    this.sorted &&= start >= (this.starts.at(-1) ?? 0);
    this.starts.push(start);
    this.ends.push(end);
    this.kinds.push(kind);
    this.continuations.push(continues);
  }

  /** Visits the secrets in order. Those that overlap are one, with the kind of the first. */
  forEach(visit: (start: number, end: number, kind: string, continues: boolean) => void): void {
    const { starts, ends, kinds, continuations } = this;
    const order = starts.map((_, index) => index);
    if (!this.sorted) order.sort((one, other) => (starts[one] as number) - (starts[other] as number));
    for (let at = 0; at < order.length; ) {
      const first = order[at] as number;
      let end = ends[first] as number;
      for (at++; at < order.length && (starts[order[at] as number] as number) < end; at++)
        end = Math.max(end, ends[order[at] as number] as number);
      visit(starts[first] as number, end, kinds[first] as string, continuations[first] as boolean);
    }
  }
}

/** Calls `visit` for each match of a global pattern. Unlike `matchAll`, it doesn't copy the pattern on every call. */
export function forEachMatch(text: string, pattern: RegExp, visit: (match: RegExpExecArray) => void): void {
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) visit(match);
}

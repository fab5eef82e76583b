/** Divides `room` characters among texts. Short texts get their full length, and the others share the rest equally. */
export function shareCap(lengths: number[], room: number): number[] {
  const shares = lengths.map(() => 0);
  const shortestFirst = lengths.map((length, index) => ({ length, index })).sort((a, b) => a.length - b.length);
  let left = Math.max(0, room);
  for (const [served, { length, index }] of shortestFirst.entries()) {
    const share = Math.min(length, Math.floor(left / (lengths.length - served)));
    shares[index] = share;
    left -= share;
  }
  return shares;
}

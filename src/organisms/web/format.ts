const COLOURS = 8;

/** Formats a duration, such as `840 ms`, `2.4 s` or `3 min 5 s`. */
export function formatMs(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

/** Formats US dollars, with enough digits that a small cost never shows as zero. */
export function formatUsd(usd: number): string {
  if (usd === 0) return '$0';
  if (usd < 1e-6) return '<$0.000001';
  const digits = Math.min(6, Math.max(2, 1 - Math.floor(Math.log10(usd))));
  return `$${usd.toLocaleString('en-US', { minimumFractionDigits: 2, maximumFractionDigits: digits })}`;
}

/** Formats a number with thousands separators. */
export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** Formats a number with its noun, such as `1 call` or `2 calls`. */
export function pluralize(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Formats a timestamp in the user's time zone and locale. */
export function formatTime(time: string | number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

/** Formats a fraction as a CSS percentage. */
export function percent(part: number, whole: number): string {
  return `${whole > 0 ? Math.min(100, (100 * part) / whole) : 0}%`;
}

/** Returns the style that gives an element and its children one model's colour. */
export function colourOf(index: number): Record<string, string> {
  return { '--series': `var(--series-${index % COLOURS})` };
}

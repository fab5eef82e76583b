import stringWidth from 'string-width';
import { plainText } from '../../../atoms/shared/plain-text.js';

/** Formats a duration, such as `0.4s` or `2m05s`. */
export function duration(ms: number): string {
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)}m${String(seconds % 60).padStart(2, '0')}s`;
}

/** Formats a number with thousands separators, or as a dash if it is unknown. */
export function count(number: number | undefined): string {
  return number === undefined ? '-' : String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Formats a number with its noun, such as `1 run` or `2 runs`. */
export function pluralize(number: number, noun: string): string {
  return `${count(number)} ${noun}${number === 1 ? '' : 's'}`;
}

/** Formats dollars with at least two significant digits, or as a dash if the amount is unknown. */
export function dollars(sum: number | undefined): string {
  if (sum === undefined) return '-';
  return sum === 0 ? '$0' : `$${sum.toFixed(Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(sum)))))}`;
}

/** Formats a timestamp in local time, such as `2026-03-01 14:05`. */
export function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace('T', ' ');
}

/** Returns the leading characters that fit in the given number of columns. */
function takeFitting(characters: string[], columns: number): string[] {
  let used = 0;
  const beyond = characters.findIndex((character) => {
    used += stringWidth(character);
    return used > columns;
  });
  return beyond < 0 ? characters : characters.slice(0, beyond);
}

/**
 * Puts untrusted text on one line and truncates it to `columns`. With `truncateMiddle`, the middle is cut instead of
 * the end.
 */
export function oneLine(text: string, columns = Number.POSITIVE_INFINITY, truncateMiddle = false): string {
  const line = plainText(text).replace(/[\t\n\u2028\u2029]+/g, ' ');
  if (columns === Number.POSITIVE_INFINITY || stringWidth(line) <= columns) return line;
  const characters = Array.from(new Intl.Segmenter().segment(line), ({ segment }) => segment);
  const ending = truncateMiddle ? Math.floor(columns / 3) : 0;
  const end = takeFitting(characters.toReversed(), ending).reverse();
  return [...takeFitting(characters, columns - 1 - ending), '…', ...end].join('');
}

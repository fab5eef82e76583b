import type { JsonSchema } from '../../../shared/data-types.js';

/** A double holds fifteen digits exactly. The limit also stops a model from generating digits endlessly. */
const MAX_MAGNITUDE = 10 ** 15 - 1;
const FRACTION = '("." [0-9]{1,15})?';

/** Builds the grammar for a number within a schema's bounds. A fractional bound is widened to the next integer. */
export function numberGrammar(schema: JsonSchema, isInteger: boolean): string {
  /** Reads a bound from the schema, or returns the default. */
  const bound = (key: string, otherwise: number) => (typeof schema[key] === 'number' ? schema[key] : otherwise);
  const [min, above] = [bound('minimum', -MAX_MAGNITUDE), bound('exclusiveMinimum', -MAX_MAGNITUDE - 1)];
  const [max, below] = [bound('maximum', MAX_MAGNITUDE), bound('exclusiveMaximum', MAX_MAGNITUDE + 1)];
  const low = isInteger ? Math.max(Math.ceil(min), Math.floor(above) + 1) : Math.floor(Math.max(min, above));
  const high = isInteger ? Math.min(Math.floor(max), Math.ceil(below) - 1) : Math.ceil(Math.min(max, below));
  if (low > high || low > MAX_MAGNITUDE || high < -MAX_MAGNITUDE) return 'number';

  /** Matches absolute values between two bounds. The upper bound may be followed only by a fraction of zeros. */
  const magnitudes = (from: number, given: number) => {
    const to = Math.min(given, MAX_MAGNITUDE);
    if (isInteger) return integerRange(from, to);
    const top = `"${to}" ("." "0"{1,15})?`;
    return from < to ? `(${integerRange(from, to - 1)} ${FRACTION} | ${top})` : `(${top})`;
  };
  const signs = [];
  if (high >= 0) signs.push(magnitudes(Math.max(low, 0), high));
  if (low < 0) signs.push(`"-" ${magnitudes(Math.max(-high, isInteger ? 1 : 0), -low)}`);
  return `(${signs.join(' | ')})`;
}

/** Matches the non-negative integers in a range, without leading zeros. */
function integerRange(from: number, to: number): string {
  const lengths = [];
  for (let digits = String(from).length; digits <= String(to).length; digits += 1) {
    const first = Math.max(from, digits === 1 ? 0 : 10 ** (digits - 1));
    lengths.push(digitRange(String(first), String(Math.min(to, 10 ** digits - 1))));
  }
  return `(${lengths.join(' | ')})`;
}

/** Matches the digit strings between two bounds of the same length. */
function digitRange(from: string, to: string): string {
  const [first, last, rest] = [Number(from[0]), Number(to[0]), from.length - 1];
  const [fromRest, toRest, zeros, nines] = [from.slice(1), to.slice(1), '0'.repeat(rest), '9'.repeat(rest)];
  if (fromRest === zeros && toRest === nines) return `[${first}-${last}]${rest > 0 ? ` [0-9]{${rest}}` : ''}`;
  if (first === last) return `"${first}" ${digitRange(fromRest, toRest)}`;
  const between = last - first > 1 ? ` | [${first + 1}-${last - 1}] [0-9]{${rest}}` : '';
  return `("${first}" ${digitRange(fromRest, nines)}${between} | "${last}" ${digitRange(zeros, toRest)})`;
}

/** The character between a number's whole part and its fraction. */
export type DecimalMark = '.' | ',';

/** Builds the pattern for one decimal mark. Digits are grouped by three, or by two before the last three as in India. */
function patternFor(mark: DecimalMark, separators: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${separators}])(?:(?:\\d{3}\\1)*|(?:\\d{2}\\1)+)\\d{3}`;
  return new RegExp(`^[-+]?(?=[${mark}]?\\d)(?:${grouped}|\\d*)(?:[${mark}]\\d*)?(?:e[-+]?\\d+)?$`, 'i');
}

const PATTERNS = { '.': patternFor('.', ", '’"), ',': patternFor(',', ". '’") };

/** Reads a number that is written with this decimal mark, and perhaps with separators between its thousands. */
export function readNumber(typed: string, mark: DecimalMark): number | undefined {
  // Accounts write a negative number as (12) or 12-, and East Asian keyboards type wide digits.
  const text = typed
    .trim()
    .replace(/[\p{Zs}\uff0b-\uff19]/gu, (character) => character.normalize('NFKC'))
    .replace(/^−(.*)$|^\((\d.*)\)$|^(\d.*)-$/, '-$1$2$3');
  if (!PATTERNS[mark].test(text)) return undefined;
  return Number(text.replace(mark === '.' ? /[, '’]/g : /[. '’]/g, '').replace(',', '.'));
}

/** The decimal mark that some numbers show, if they show exactly one. `12,5` shows it, and `1,200` does not. */
export function decimalMarkOf(numbers: string[]): DecimalMark | undefined {
  const needs = (mark: DecimalMark, other: DecimalMark) =>
    numbers.some((text) => readNumber(text, mark) !== undefined && readNumber(text, other) === undefined);
  const [point, comma] = [needs('.', ','), needs(',', '.')];
  if (point === comma) return undefined;
  return point ? '.' : ',';
}

/** Every value that a typed number can have. `1,200` has two, unless it must be a whole number. */
export function readingsOf(text: string, mustBeWhole: boolean): number[] {
  const readings = [...new Set([readNumber(text, '.'), readNumber(text, ',')])].filter((each) => each !== undefined);
  return mustBeWhole && readings.some(Number.isInteger) ? readings.filter(Number.isInteger) : readings;
}

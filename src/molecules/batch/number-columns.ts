import { wantsNumber } from '../../atoms/prompt-files/read-value.js';
import { decimalMarkOf, readNumber } from '../../atoms/prompt-files/typed-number.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';
import type { Row } from './row.js';

/**
 * Returns a function that converts a row's numbers. A number such as `1,200` takes its meaning from the rest of its
 * column, or else from the other number columns. Without such evidence it is left as text.
 */
export function numberReader(rows: Row[], properties: Record<string, JsonSchema>) {
  const names = Object.keys(properties).filter((name) => wantsNumber(properties[name]));
  const cellsOf = (name: string) => rows.map(({ values }) => values[name]).filter((cell) => typeof cell === 'string');
  const fileMark = decimalMarkOf(names.flatMap(cellsOf));
  const marks = new Map(names.map((name) => [name, decimalMarkOf(cellsOf(name)) ?? fileMark]));
  return (name: string, value: unknown): unknown => {
    const mark = marks.get(name);
    const number = mark && typeof value === 'string' ? readNumber(value, mark) : undefined;
    // A long id would lose its last digits.
    return number !== undefined && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : value;
  };
}

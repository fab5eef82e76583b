/**
 * Splits `count` answers into rows of at most `limit`, and returns each row's length. The rows are equally long where
 * that is possible with two or more in a row, and otherwise differ by one.
 */
export function rowsOf(count: number, limit: number): number[] {
  let length = limit;
  while (length > 1 && count % length !== 0) length--;
  const rows = Math.ceil(count / (length > 1 ? length : limit));
  return Array.from({ length: rows }, (_, row) => Math.ceil((count - row) / rows));
}

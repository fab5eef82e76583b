/** One set of values. */
export interface Row {
  /** The row's position in its file, such as `line 3`. */
  place: string;
  values: Record<string, unknown>;
}

/** One set of values. */
export interface Row {
  /** Where it is in its file, as `line 3`. */
  place: string;
  values: Record<string, unknown>;
}

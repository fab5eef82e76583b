/** The place of a secret in a text. `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
  kind: string;
  /** True for the further lines of a private key, which are masked but not reported again. */
  continues?: boolean;
}

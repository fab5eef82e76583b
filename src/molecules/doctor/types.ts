/** One finding about the set-up. `off` is what nobody has set up, and no fault. */
export interface Check {
  name: string;
  status: 'ok' | 'off' | 'warning' | 'failed';
  /** What was found, and what to do about it. */
  detail: string;
}

/** A finding about a provider. */
export interface ProviderCheck extends Check {
  keyVariable?: string;
  /** `the environment`, or the path of a `.env` file. */
  keySource?: string;
  /** How many models it lists. */
  models?: number;
}

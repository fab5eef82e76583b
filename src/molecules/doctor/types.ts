/** The result of one set-up check. `off` means that the feature is not set up, which is not an error. */
export interface Check {
  name: string;
  status: 'ok' | 'off' | 'warning' | 'failed';
  /** What was found, and what to do about it. */
  detail: string;
}

/** The result of checking a provider. */
export interface ProviderCheck extends Check {
  keyVariable?: string;
  /** Either `the environment` or the path of a `.env` file. */
  keySource?: string;
  /** How many models it lists. */
  models?: number;
}

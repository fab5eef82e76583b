import type { ErrorKind } from '../shared/errors.js';

const FAILURE_COOLDOWN_MS = 60_000;
/** Errors that every model of the provider would meet. */
const PROVIDER_FAILURES: ErrorKind[] = ['auth', 'quota', 'network'];
/** Errors that this model would probably meet again, but that say nothing about the provider's other models. */
const MODEL_FAILURES: ErrorKind[] = ['rate_limit', 'timeout', 'cut_stream', 'server'];

function isRecent(time = 0): boolean {
  return Date.now() - time < FAILURE_COOLDOWN_MS;
}

/** The last minute's failures of one provider and its models, so that fallback chains can try them last. */
export class Health {
  private providerFailedAt = 0;
  private readonly modelFailedAt = new Map<string, number>();

  /** Records how a call to a model ended. */
  record(model: string, failure?: ErrorKind): void {
    if (!failure) {
      this.providerFailedAt = 0;
      this.modelFailedAt.delete(model);
    } else if (PROVIDER_FAILURES.includes(failure)) this.providerFailedAt = Date.now();
    else if (MODEL_FAILURES.includes(failure)) {
      for (const [name, time] of this.modelFailedAt) if (!isRecent(time)) this.modelFailedAt.delete(name);
      this.modelFailedAt.set(model, Date.now());
    }
  }

  /** Says whether the whole provider, or the model under one of these names, failed in the last minute. */
  recentFailure(names: string[]): 'provider' | 'model' | undefined {
    if (isRecent(this.providerFailedAt)) return 'provider';
    return names.some((name) => isRecent(this.modelFailedAt.get(name))) ? 'model' : undefined;
  }
}

import { abortable, abortError } from '../../shared/waiting.js';

const LOOKUP_TIMEOUT_MS = 3000;
const SUCCESS_TTL_MS = 10 * 60_000;
const FAILURE_TTL_MS = 60_000;
const MAX_CACHED_MODELS = 256;

/** Fetches information about a model, or resolves to undefined if it is unavailable. */
type LookUp<Info> = (model: string, signal: AbortSignal) => Promise<Info | undefined>;

interface CachedLookUp<Info> extends LookUp<Info> {
  /** Returns what the last lookup found, however old it is. With `ask`, a missing or old result is fetched first. */
  latest(model: string, ask: boolean): Promise<Info | undefined>;
}

/** Caches a model lookup. Concurrent calls share one request, and a failed or slow lookup resolves to undefined. */
export function cachedLookUp<Info>(find: LookUp<Info>): CachedLookUp<Info> {
  const cache = new Map<string, { info: Promise<Info | undefined>; expiresAt: number }>();

  /**
   * Returns the cached or in-flight result, or starts a request. The request is shared, so no caller's signal may abort
   * it.
   */
  function getOrFetch(model: string): Promise<Info | undefined> {
    const cached = cache.get(model);
    if (cached && cached.expiresAt > Date.now()) return cached.info;
    if (cache.size >= MAX_CACHED_MODELS) cache.clear();
    const info = find(model, AbortSignal.timeout(LOOKUP_TIMEOUT_MS)).catch(() => {
      entry.expiresAt = Date.now() + FAILURE_TTL_MS;
      return undefined;
    });
    const entry = { info, expiresAt: Date.now() + SUCCESS_TTL_MS };
    cache.set(model, entry);
    return info;
  }

  const lookUp: LookUp<Info> = (model, signal) =>
    signal.aborted ? Promise.reject(abortError(signal)) : abortable(getOrFetch(model), signal);
  const latest = async (model: string, ask: boolean) => (ask ? getOrFetch(model) : cache.get(model)?.info);
  return Object.assign(lookUp, { latest });
}

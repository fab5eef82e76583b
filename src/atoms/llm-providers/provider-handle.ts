import { join } from 'node:path';
import { type KeyReading, readKey } from '../settings/keys.js';
import { type ErrorKind, JustPromptError } from '../shared/errors.js';
import { Limiter } from '../shared/limiter.js';
import type { Connection, ModelInfo, Provider, ProviderDeclaration } from './types.js';

const DEFAULT_CONCURRENCY = 64;
const PROBE_TIMEOUT_MS = 1500;
const PROBE_SUCCESS_TTL_MS = 60_000;
/** Short, so that a server that the user has just started is noticed. */
const PROBE_FAILURE_TTL_MS = 5000;
const LIST_TIMEOUT_MS = 30_000;
const LIST_TTL_MS = 10 * 60_000;
const FAILURE_COOLDOWN_MS = 60_000;
/** The failures that say something of the provider, and not just of one request. */
const OUTAGE_KINDS: ErrorKind[] = ['auth', 'quota', 'rate_limit', 'timeout', 'network', 'cut_stream', 'server'];

/** What all providers of one context share. */
export type SharedServices = Pick<Connection, 'settings' | 'fetch' | 'files' | 'log'>;

/** One provider with all that its runs share: its client, readiness, model list, queue and recent failures. */
export class ProviderHandle {
  readonly name: string;
  readonly short?: string;
  readonly key: KeyReading;
  readonly connection: Connection;
  readonly limiter: Limiter;
  private client?: Promise<Provider>;
  private probed?: { problem: Promise<string | undefined>; expiresAt: number };
  private listed?: { models: Promise<ModelInfo[]>; expiresAt: number };
  private failedAt = 0;

  /** Reads the provider's key and address. Nothing is loaded or sent. */
  constructor(
    readonly declaration: ProviderDeclaration,
    services: SharedServices,
  ) {
    const { name, short, keyVariables = [], urlVariable, readUrl, concurrency } = declaration;
    const { settings } = services;
    this.name = name;
    this.short = short;
    this.key = readKey(settings, keyVariables);
    const url = urlVariable && settings.variables[urlVariable]?.value.trim();
    this.connection = {
      ...services,
      name,
      key: this.key.key,
      keyVariable: this.key.key === undefined ? keyVariables[0] : this.key.variable,
      baseUrl: url ? (readUrl?.(url) ?? url) : (declaration.baseUrl ?? ''),
      customUrl: Boolean(url),
    };
    this.limiter = new Limiter(name, settings.concurrency ?? concurrency ?? DEFAULT_CONCURRENCY);
  }

  /** What the user must set before a call can be made at all. */
  get unset(): string | undefined {
    const { keyVariables = [], keyOptional, urlVariable } = this.declaration;
    if (this.key.key === undefined && keyVariables.length > 0 && !keyOptional) {
      return `set ${keyVariables[0]}${this.key.problem ? ` (${this.key.problem})` : ''}`;
    }
    return urlVariable && !this.connection.baseUrl ? `set ${urlVariable}` : undefined;
  }

  /** Nothing when the provider is ready, else what the user should do. */
  async problem(): Promise<string | undefined> {
    const { probe } = this.declaration;
    if (this.unset || !probe) return this.unset;
    if (!this.probed || this.probed.expiresAt <= Date.now()) {
      const problem = probe(this.connection, AbortSignal.timeout(PROBE_TIMEOUT_MS)).then((found) => {
        if (found) entry.expiresAt = Date.now() + PROBE_FAILURE_TTL_MS;
        return found;
      });
      const entry = { problem, expiresAt: Date.now() + PROBE_SUCCESS_TTL_MS };
      this.probed = entry;
    }
    return this.probed.problem;
  }

  /** The provider's client, loaded on first use. */
  async load(): Promise<Provider> {
    if (!this.client && this.unset) {
      const lacks = this.key.key === undefined && !this.declaration.keyOptional ? 'key' : 'address';
      const places = whereToSetKeys(this.connection);
      const [, step, why = ''] = /^(set \S+)(.*)$/s.exec(this.unset) ?? [];
      throw new JustPromptError(
        'not_ready',
        `${this.name} has no ${lacks}${why}: ${step} ${places}, and start just-prompt again`,
      );
    }
    this.client ??= this.declaration.load(this.connection).catch((error) => {
      this.client = undefined;
      throw error;
    });
    return this.client;
  }

  /** The provider's live list. It is kept for a while unless `fresh`; a failure is never kept. */
  models(fresh = false): Promise<ModelInfo[]> {
    if (!fresh && this.listed && this.listed.expiresAt > Date.now()) return this.listed.models;
    const models = this.list();
    const entry = { models, expiresAt: Date.now() + LIST_TTL_MS };
    this.listed = entry;
    models.then(
      (found) => {
        if (found.length === 0) entry.expiresAt = 0;
      },
      () => {
        entry.expiresAt = 0;
      },
    );
    return models;
  }

  /** Fetches the list. Callers share it, so none of their signals may end it. */
  private async list(): Promise<ModelInfo[]> {
    const controller = new AbortController();
    const message = `${this.name} didn't list its models within ${LIST_TIMEOUT_MS / 1000} s. Try again.`;
    const timer = setTimeout(() => controller.abort(new JustPromptError('timeout', message)), LIST_TIMEOUT_MS).unref();
    try {
      return await (await this.load()).listModels(controller.signal);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Records how a call ended, for the order of chains. */
  recordOutcome(failure?: ErrorKind): void {
    if (!failure) this.failedAt = 0;
    else if (OUTAGE_KINDS.includes(failure)) this.failedAt = Date.now();
  }

  /** Whether a chain should try it last. */
  get failedRecently(): boolean {
    return Date.now() - this.failedAt < FAILURE_COOLDOWN_MS;
  }

  /** Frees what the client holds. */
  async close(): Promise<void> {
    await (await this.client?.catch(() => undefined))?.close?.();
  }
}

/** Those of the providers that can answer now, in their order. */
export async function readyProviders(providers: readonly ProviderHandle[]): Promise<ProviderHandle[]> {
  const problems = await Promise.all(providers.map((provider) => provider.problem()));
  return providers.filter((_, index) => !problems[index]);
}

/** Where a key can be set. A remote caller's own config would do nothing. */
export function whereToSetKeys({ settings, files }: Pick<Connection, 'settings' | 'files'>): string {
  return `in the ${files.confined ? "server's environment" : "client's config"} or in ${join(settings.home, '.env')}`;
}

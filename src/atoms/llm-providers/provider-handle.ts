import { join } from 'node:path';
import { cleanKey, type KeyReading, keyProblem, readKey } from '../settings/keys.js';
import { JustPromptError } from '../shared/errors.js';
import { Limiter } from '../shared/limiter.js';
import { readAddress } from './address.js';
import { fetchFor } from './address-fetch.js';
import { whyAgentsAreOff } from './agents/declarations.js';
import { Health } from './health.js';
import type { Connection, ModelInfo, Provider, ProviderDeclaration } from './types.js';

const DEFAULT_CONCURRENCY = 64;
const PROBE_TIMEOUT_MS = 1500;
/** An agent program is slower to start than a server is to answer. */
const AGENT_PROBE_TIMEOUT_MS = 10_000;
const PROBE_SUCCESS_TTL_MS = 60_000;
/** This is short, so that a server that the user has just started is noticed soon. */
const PROBE_FAILURE_TTL_MS = 5000;
const LIST_TIMEOUT_MS = 30_000;
const LIST_TTL_MS = 10 * 60_000;
/** Ollama forwards a model with this ending to its makers' servers. */
const CLOUD_MODEL = /:(.*-)?cloud$/i;
const OLLAMA_CLOUD = /^https?:\/\/([\w-]+\.)?ollama\.com(?![\w.-])/i;

/** The services that all providers of one context share. */
export type SharedServices = Pick<Connection, 'settings' | 'fetch' | 'files' | 'log'>;

/**
 * The state of one provider that all runs share: its client, readiness, model list, request queue and recent failures.
 */
export class ProviderHandle {
  readonly name: string;
  readonly short?: string;
  readonly key: KeyReading;
  readonly connection: Connection;
  readonly limiter: Limiter;
  readonly health = new Health();
  /** The Azure deployment that the address or a variable names. */
  readonly deployment?: string;
  /** What a result must say about where this provider's key and address came from. */
  readonly notes: string[];
  private client?: Promise<Provider>;
  private probed?: { problem: Promise<string | undefined>; expiresAt: number };
  private listed?: { models: Promise<ModelInfo[]>; expiresAt: number };
  private remoteModels = new Set<string>();

  /** Reads the provider's key and base URL, without loading code or sending a request. */
  constructor(
    readonly declaration: ProviderDeclaration,
    services: SharedServices,
  ) {
    const { name, short, keyVariables = [], urlVariable, concurrency } = declaration;
    const { settings } = services;
    this.name = name;
    this.short = short;
    this.key = readKey(settings, keyVariables);
    const url = urlVariable && settings.variables[urlVariable]?.value.trim();
    const address = url ? readAddress(url, declaration) : { baseUrl: declaration.baseUrl ?? '' };
    this.connection = {
      ...services,
      name,
      key: this.key.key,
      keyVariable: this.key.key === undefined ? keyVariables[0] : this.key.variable,
      baseUrl: address.baseUrl,
      fetch: fetchFor(address, services.fetch),
      customUrl: Boolean(url),
    };
    this.limiter = new Limiter(name, settings.concurrency ?? concurrency ?? DEFAULT_CONCURRENCY);
    const { AZURE_OPENAI_DEPLOYMENT, AZURE_OPENAI_DEPLOYMENT_NAME } = settings.variables;
    const deployment = name === 'azure' ? (AZURE_OPENAI_DEPLOYMENT ?? AZURE_OPENAI_DEPLOYMENT_NAME) : undefined;
    this.deployment = deployment?.value.trim() ?? address.deployment;
    this.notes = [this.replacedKeyNote(), urlVariable && settings.notes?.[urlVariable]].flatMap((note) => note || []);
  }

  /** Says so if the key is from the working folder's `.env` and the user has another, under any of its names. */
  private replacedKeyNote(): string | undefined {
    const { key, declaration } = this;
    const { variables, unusedVariables, workingDotenv } = this.connection.settings;
    if (key.key === undefined || key.source !== workingDotenv) return undefined;
    const ownKeys = (declaration.keyVariables ?? []).flatMap((variable) => [
      variables[variable]?.source === workingDotenv ? '' : (variables[variable]?.value ?? ''),
      ...unusedVariables.flatMap(([name, value]) => (name === variable ? value : [])),
    ]);
    if (!ownKeys.some((value) => !keyProblem(value) && cleanKey(value) !== key.key)) return undefined;
    return `${key.variable} from ${key.source} was used in place of your own key.`;
  }

  /** Whether a self-hosted server only forwards this model to someone else's hardware. */
  forwards(model: string): boolean {
    if (!this.declaration.selfHosted) return false;
    return CLOUD_MODEL.test(model) || this.remoteModels.has(model) || this.remoteModels.has(`${model}:latest`);
  }

  /** Whether a model runs on the user's own hardware, so that its calls are free. */
  isSelfHosted(model: string): boolean {
    return Boolean(this.declaration.selfHosted) && !this.forwards(model) && !OLLAMA_CLOUD.test(this.connection.baseUrl);
  }

  /** Whether calls to a model are paid for one by one, unlike those on the user's own hardware or subscription. */
  isMetered(model: string): boolean {
    return !this.declaration.agent && !this.isSelfHosted(model);
  }

  /** Tells the user which required variable to set, or why an agent program may not be used here. Otherwise undefined. */
  get unset(): string | undefined {
    if (this.declaration.agent) return whyAgentsAreOff(this.connection);
    const { keyVariables = [], keyOptional, urlVariable } = this.declaration;
    if (this.key.key === undefined && keyVariables.length > 0 && !keyOptional) {
      return `set ${keyVariables[0]}${this.key.problem ? ` (${this.key.problem})` : ''}`;
    }
    return urlVariable && !this.connection.baseUrl ? `set ${urlVariable}` : undefined;
  }

  /** Returns what the user must do to make the provider ready, or undefined if it is ready. */
  async problem(): Promise<string | undefined> {
    const { probe, agent } = this.declaration;
    if (this.unset || !probe) return this.unset;
    if (!this.probed || this.probed.expiresAt <= Date.now()) {
      const signal = AbortSignal.timeout(agent ? AGENT_PROBE_TIMEOUT_MS : PROBE_TIMEOUT_MS);
      const problem = probe(this.connection, signal).then((found) => {
        if (found) entry.expiresAt = Date.now() + PROBE_FAILURE_TTL_MS;
        return found;
      });
      const entry = { problem, expiresAt: Date.now() + PROBE_SUCCESS_TTL_MS };
      this.probed = entry;
    }
    return this.probed.problem;
  }

  /** Returns the provider's client, loading it on first use. */
  async load(): Promise<Provider> {
    if (!this.client && this.unset) {
      if (this.declaration.agent) throw new JustPromptError('denied', `${this.name} is ${this.unset}.`);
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

  /**
   * Returns the provider's model list, from the cache unless `fresh` is set. Failures and empty lists are not cached.
   */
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

  /** Fetches the model list. Callers share the request, so none of their signals may abort it. */
  private async list(): Promise<ModelInfo[]> {
    const controller = new AbortController();
    const message = `${this.name} didn't list its models within ${LIST_TIMEOUT_MS / 1000} s. Try again.`;
    const timer = setTimeout(() => controller.abort(new JustPromptError('timeout', message)), LIST_TIMEOUT_MS).unref();
    try {
      const models = await (await this.load()).listModels(controller.signal);
      this.remoteModels = new Set(models.flatMap(({ id, remote }) => (remote ? id : [])));
      return models;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Releases the client's resources. */
  async close(): Promise<void> {
    await (await this.client?.catch(() => undefined))?.close?.();
  }
}

/** Leaves out the agent programs, which are used only when they are named. */
export function withoutAgents(providers: readonly ProviderHandle[]): ProviderHandle[] {
  return providers.filter(({ declaration }) => !declaration.agent);
}

/** Returns the providers that are ready now and may be chosen without being named, in their original order. */
export async function readyProviders(all: readonly ProviderHandle[]): Promise<ProviderHandle[]> {
  const providers = withoutAgents(all);
  const problems = await Promise.all(providers.map((provider) => provider.problem()));
  return providers.filter((_, index) => !problems[index]);
}

/**
 * Tells the user where to set a key. A remote caller must set it on the server, since their client's config has no
 * effect.
 */
export function whereToSetKeys({ settings, files }: Pick<Connection, 'settings' | 'files'>): string {
  return `in the ${files.confined ? "server's environment" : "client's config"} or in ${join(settings.home, '.env')}`;
}

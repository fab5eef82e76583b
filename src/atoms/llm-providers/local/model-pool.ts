import { once } from 'node:events';
import { totalmem } from 'node:os';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { Logger } from '../../shared/logger.js';
import { startEngine } from './engine.js';
import type { ChatWrapper, Engine, Model } from './engine-types.js';
import { partsOf } from './gguf.js';
import { checkHeader } from './gguf-header.js';
import type { ModelFile } from './model-files.js';

const MAX_LOADED_MODELS = 2;
const IDLE_TIMEOUT_MS = 5 * 60_000;

/** A model in memory, with its chat template. */
export interface LoadedModel extends Engine {
  model: Model;
  wrapper: ChatWrapper;
}

/** A model that is loaded or loading, and the number of calls that use it. */
interface Entry {
  loaded: Promise<LoadedModel>;
  bytes: number;
  users: number;
  idleTimer?: NodeJS.Timeout;
}

/** Keeps recently used models in memory between calls: at most two, within half of the RAM, for five idle minutes. */
export class ModelPool {
  /** Ordered from least to most recently used. */
  private readonly entries = new Map<string, Entry>();
  private readonly closing = new AbortController();
  private engine?: Promise<Engine>;
  private hasFailedLoad = false;

  constructor(
    private readonly home: string,
    private readonly log: Logger,
  ) {}

  /** Runs `work` with a loaded model. An abort stops the wait, but the load continues for other callers. */
  async use(file: ModelFile, signal: AbortSignal, work: (loaded: LoadedModel) => Promise<void>): Promise<void> {
    const key = `${file.modified} ${file.path}`;
    const entry = this.entries.get(key) ?? { loaded: this.load(file), bytes: file.bytes, users: 0 };
    this.entries.delete(key);
    this.entries.set(key, entry);
    entry.users += 1;
    clearTimeout(entry.idleTimer);
    try {
      const loading = entry.loaded.catch((error) => {
        this.entries.delete(key);
        throw error;
      });
      await work(await Promise.race([loading, once(signal, 'abort').then(() => Promise.reject(signal.reason))]));
    } finally {
      entry.users -= 1;
      if (entry.users === 0 && this.entries.get(key) === entry) {
        entry.idleTimer = setTimeout(() => this.unload(key), IDLE_TIMEOUT_MS).unref();
        if (this.entries.size > MAX_LOADED_MODELS) await this.unload(key);
      }
    }
  }

  /** Aborts pending loads, waits for the given calls to end, and frees all models and the engine. */
  async close(calls: Iterable<Promise<unknown>>): Promise<void> {
    this.closing.abort();
    await Promise.all(calls);
    await Promise.all([...this.entries.keys()].map((key) => this.unload(key)));
    const engine = await this.engine?.catch(() => undefined);
    this.engine = undefined;
    // `dispose` waits for every model to be freed, so it would hang on a model that failed to load.
    if (!this.hasFailedLoad) await engine?.llama.dispose();
  }

  /** Evicts idle models if necessary, and then loads this one. */
  private async load(file: ModelFile): Promise<LoadedModel> {
    const loadSignal = this.closing.signal;
    const throwLoadError = (cause: unknown): never => {
      const message = `${file.path} can't be loaded (${messageOf(cause)}): pull it again, or choose a smaller model`;
      throw new JustPromptError('invalid_input', message, { cause });
    };
    await Promise.all(this.evictIdleModels(file.bytes));
    await Promise.all(partsOf(file.path).map(checkHeader)).catch(throwLoadError);
    this.engine ??= startEngine(this.home, this.log).catch((error) => {
      this.engine = undefined;
      throw error;
    });
    const engine = await this.engine;
    this.log.debug(`loading ${file.path}`);
    const model = await engine.llama.loadModel({ modelPath: file.path, loadSignal }).catch((cause) => {
      this.hasFailedLoad = true;
      return throwLoadError(cause);
    });
    // A model without a chat template was not trained on its family's turn markers, and does better with plain
    // headings.
    const wrapper = model.fileInfo.metadata.tokenizer?.chat_template
      ? engine.module.resolveChatWrapper(model)
      : new engine.module.GeneralChatWrapper({ userMessageTitle: 'Question', modelResponseTitle: 'Answer' });
    return { ...engine, model, wrapper };
  }

  /** Unloads idle models, oldest first, until a new model of this size fits within the limits. */
  private evictIdleModels(bytes: number): Promise<void>[] {
    const unloading: Promise<void>[] = [];
    for (const [key, { users }] of this.entries) {
      const total = [...this.entries.values()].reduce((sum, entry) => sum + entry.bytes, bytes);
      if (users === 0 && (this.entries.size >= MAX_LOADED_MODELS || total > totalmem() / 2))
        unloading.push(this.unload(key));
    }
    return unloading;
  }

  private async unload(key: string): Promise<void> {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    clearTimeout(entry?.idleTimer);
    await entry?.loaded.then(({ model }) => model.dispose()).catch((error) => this.log.debug(messageOf(error)));
    this.log.debug(`unloaded ${key.replace(/^\d+ /, '')}`);
  }
}

import { JustPromptError } from '../../shared/errors.js';
import { tokenBounds } from '../../shared/tokens.js';
import type { ModelRequest } from '../types.js';

const DEFAULT_WINDOW = 4096;
const ANSWER_TOKENS = 2048;
/** Ollama unloads a model after this long without a request, unless it is configured otherwise. */
const KEEP_ALIVE_MS = 5 * 60_000;
const LOOKUP_TIMEOUT_MS = 3000;

/** The fields that we use from Ollama's `show` response. */
export interface ModelDetails {
  capabilities?: string[];
  /** The Modelfile's parameters, one per line. */
  parameters?: string;
  model_info?: object;
}

function defaultWindowOf(details: ModelDetails | undefined): number {
  return Number(/^num_ctx\s+(\d+)/m.exec(details?.parameters ?? '')?.[1] ?? DEFAULT_WINDOW);
}

/** Returns the largest window that the model was trained for. */
export function trainedWindowOf(details: ModelDetails | undefined): number | undefined {
  const trained = Object.entries(details?.model_info ?? {}).find(([key]) => /^[^.]+\.context_length$/.test(key))?.[1];
  return typeof trained === 'number' ? trained : undefined;
}

/** Returns a `num_ctx` large enough for the prompt and its answer, or undefined if the server's default is enough. */
export function contextSizeFor(
  request: ModelRequest,
  details: ModelDetails | undefined,
  notes: string[],
): number | undefined {
  const { min, max } = tokenBounds(request);
  const limit = trainedWindowOf(details) ?? Infinity;
  if (min > limit) {
    throw new JustPromptError(
      'context_overflow',
      `The prompt has at least ${min} tokens, and ${request.model} holds ${limit}. Shorten it, or use a model with a larger window.`,
    );
  }
  if (max > limit)
    notes.push(`The prompt may not fit the model's window of ${limit} tokens; an older Ollama then cuts it.`);
  const needed = max + (request.maxTokens ?? ANSWER_TOKENS);
  if (needed <= defaultWindowOf(details)) return undefined;
  // Ollama reloads the model for each new context size, so sizes are rounded up to a power of two.
  return Math.min(limit, 2 ** Math.ceil(Math.log2(needed)));
}

/** An entry of `/api/ps`, which lists the models that are in memory. */
export interface LoadedModel {
  name: string;
  context_length?: number;
}

/** Keeps each model's window from shrinking, which would reload the model and drop its cache. */
export class WindowKeeper {
  private readonly windows = new Map<string, { size: number; expiresAt: number }>();

  constructor(private readonly listLoaded: (signal: AbortSignal) => Promise<LoadedModel[]>) {}

  /** Returns the `num_ctx` to send: the wanted one, or the model's present window if that is larger. */
  async atLeastCurrent(model: string, wanted: number | undefined, details?: ModelDetails): Promise<number | undefined> {
    const name = withTag(model);
    for (const [each, { expiresAt }] of this.windows) if (expiresAt <= Date.now()) this.windows.delete(each);
    // A request that fits the known window costs no look-up.
    const fits = (this.windows.get(name)?.size ?? -1) >= (wanted ?? 0);
    const loaded = fits ? [] : await this.listLoaded(AbortSignal.timeout(LOOKUP_TIMEOUT_MS)).catch(() => []);
    const present = loaded.find((each) => withTag(each.name) === name)?.context_length;
    const size = Math.max(wanted ?? 0, present ?? 0, this.windows.get(name)?.size ?? 0);
    this.windows.set(name, { size, expiresAt: Date.now() + KEEP_ALIVE_MS });
    return size > defaultWindowOf(details) ? size : wanted;
  }
}

function withTag(model: string): string {
  return (model.includes(':') ? model : `${model}:latest`).toLowerCase();
}

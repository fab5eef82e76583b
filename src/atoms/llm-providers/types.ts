import type { FileAccess } from '../files/types.js';
import type { Price, Settings } from '../settings/types.js';
import type { Effort, FinishReason, Question, ToolCall, Usage } from '../shared/data-types.js';
import type { Logger } from '../shared/logger.js';

/**
 * A question addressed to one model. `model` is the provider's own name for it.
 *
 * @example
 * ```ts
 * const isTooLong = (request: ModelRequest) => request.messages.length > 100;
 * ```
 */
export interface ModelRequest extends Question {
  model: string;
  /** Set only after a built-in provider's model has refused part of a request. */
  adjustments?: Adjustments;
}

/** How a request differs from the usual one, because of what the model has refused. */
export interface Adjustments {
  /** The fields to leave out of the request body, as paths such as `tools.*.strict`. */
  omit?: string[];
  unstreamed?: boolean;
  noSystemRole?: boolean;
  api?: 'chat' | 'responses';
  capField?: 'max_tokens' | 'max_completion_tokens';
  /** The highest token cap to send. */
  maxTokens?: number;
  /** The account's limit on the prompt and the cap together. */
  tokensPerMinute?: number;
  /** Replaces the requested reasoning. */
  effort?: Effort;
}

/**
 * One event of a model's streamed reply. A stream that ends without a `finish` event was cut off.
 *
 * @example
 * ```ts
 * async function* reply(): AsyncGenerator<ProviderEvent> {
 *   yield { type: 'text', text: 'Hello' };
 *   yield { type: 'finish', reason: 'stop', raw: 'stop' };
 * }
 * ```
 */
export type ProviderEvent =
  | { type: 'text'; text: string }
  | { type: 'reasoning'; text: string }
  /** A complete tool call. */
  | { type: 'tool-call'; call: ToolCall }
  /** An image or a recording, in base64. A `partial` one is the next piece of streamed speech, and the whole must follow. */
  | { type: 'media'; mediaType: string; data: string; partial?: boolean }
  /** A page or document that the answer cites. The same URL may come more than once. */
  | { type: 'source'; url: string; title?: string }
  /** The token totals so far. Each event replaces the previous one. `costUsd` is what the provider billed. */
  | { type: 'usage'; usage: Usage; costUsd?: number }
  /** Tells the user that a setting was changed or omitted for this model. */
  | { type: 'note'; text: string }
  /** Data that later requests must send back with this turn, as the assistant message's `replay.data`. */
  | { type: 'replay'; data: unknown }
  /** A keep-alive: the provider is still working, but has no output yet. */
  | { type: 'activity' }
  /** `raw` is the provider's own finish reason. For `blocked`, `detail` is its explanation or the model's refusal. */
  | { type: 'finish'; reason: FinishReason; raw: string; detail?: string };

/** A model in a provider's list. */
export interface ModelInfo {
  id: string;
  /** The creation time in milliseconds since 1970, if the provider reports it. */
  created?: number;
  /** False if the provider says that the model can't chat or is retired. */
  chat?: boolean;
  /** True if a self-hosted server only forwards this model to another host. */
  remote?: boolean;
}

/** What a provider says about one model's limits, in tokens, and its price. */
export interface ModelDetails {
  contextWindow?: number;
  maxOutputTokens?: number;
  price?: Price;
}

/** A client for one vendor's API. It never retries, and throws a `JustPromptError` that tells the user what to do. */
export interface Provider {
  prompt(request: ModelRequest, signal: AbortSignal): AsyncIterable<ProviderEvent>;
  listModels(signal: AbortSignal): Promise<ModelInfo[]>;
  /** Without `ask`, it answers from what earlier requests have shown, and sends nothing. */
  describeModel?(model: string, ask: boolean): Promise<ModelDetails | undefined>;
  close?(): Promise<void>;
}

/** Everything that a provider may use. Providers read nothing from `process` themselves. */
export interface Connection {
  /** The provider's full name, used in messages and replay data. */
  name: string;
  key?: string;
  /** The name of the variable that holds the key, used in messages. */
  keyVariable?: string;
  /** The base URL, in the form that the vendor's SDK expects. */
  baseUrl: string;
  /** True if the user overrode the base URL. */
  customUrl: boolean;
  /** A `fetch` that honours proxy variables and has no timeout of its own. */
  fetch: typeof fetch;
  settings: Settings;
  files: FileAccess;
  log: Logger;
}

/** Describes a provider without loading any of its code. */
export interface ProviderDeclaration {
  name: string;
  short?: string;
  /** The variables that may hold the API key, starting with the preferred one. */
  keyVariables?: string[];
  /** True if the provider can work without a key. */
  keyOptional?: boolean;
  urlVariable?: string;
  /** The default base URL. If there is none, the user must set `urlVariable`. */
  baseUrl?: string;
  /** Converts the value of `urlVariable` to a base URL. */
  readUrl?(value: string): string;
  /** The default limit on concurrent calls. */
  concurrency?: number;
  /** True if the provider runs on the user's own hardware, so that its calls are free. */
  selfHosted?: boolean;
  /** True if the provider asks through a signed-in program on this machine, such as Claude Code. */
  agent?: boolean;
  /** True if the provider fetches an image from its https URL itself. */
  imageUrls?: boolean;
  /** True if the provider's model list has prices. */
  listsPrices?: boolean;
  /** The kinds of media that the provider can generate besides text. */
  media?: ('image' | 'speech')[];
  /**
   * Checks readiness when having a key doesn't prove it. Returns what the user must do, or undefined if the provider is
   * ready.
   */
  probe?(connection: Connection, signal: AbortSignal): Promise<string | undefined>;
  load(connection: Connection): Promise<Provider>;
}

import type { FileAccess } from '../files/types.js';
import type { Settings } from '../settings/types.js';
import type { FinishReason, Question, ToolCall, Usage } from '../shared/data-types.js';
import type { Logger } from '../shared/logger.js';

/**
 * A question for one model, by the name that its provider knows.
 *
 * @example
 * ```ts
 * const isTooLong = (request: ModelRequest) => request.messages.length > 100;
 * ```
 */
export interface ModelRequest extends Question {
  model: string;
}

/**
 * A piece of a model's reply. A stream that ends with no `finish` was cut.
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
  /** One whole call. */
  | { type: 'tool-call'; call: ToolCall }
  /** One whole image or recording, in base64. */
  | { type: 'media'; mediaType: string; data: string }
  /** The totals so far, which replace earlier ones. */
  | { type: 'usage'; usage: Usage }
  /** A setting was changed or left out to suit the model. */
  | { type: 'note'; text: string }
  /** What must come back with this turn, as the assistant message's `replay.data`. */
  | { type: 'replay'; data: unknown }
  /** The provider is still at work, with nothing to show. */
  | { type: 'activity' }
  /** `raw` is the provider's own word; for `blocked`, `detail` is its explanation or the model's refusal. */
  | { type: 'finish'; reason: FinishReason; raw: string; detail?: string };

/** A model in a provider's list. */
export interface ModelInfo {
  id: string;
  /** Milliseconds since 1970, where the provider says. */
  created?: number;
  /** False where the provider says that it can't chat, or has retired it. */
  chat?: boolean;
}

/** One vendor's API. It makes one attempt, and throws a `JustPromptError` that says what to do. */
export interface Provider {
  prompt(request: ModelRequest, signal: AbortSignal): AsyncIterable<ProviderEvent>;
  listModels(signal: AbortSignal): Promise<ModelInfo[]>;
  close?(): Promise<void>;
}

/** All that a provider may use; it reads nothing from the process. */
export interface Connection {
  /** The provider's long name, for messages and replays. */
  name: string;
  key?: string;
  /** The variable that holds the key, for messages. */
  keyVariable?: string;
  /** In the form that the vendor's SDK takes. */
  baseUrl: string;
  /** True when the user chose the address. */
  customUrl: boolean;
  /** Honours proxies and has no timeout of its own. */
  fetch: typeof fetch;
  settings: Settings;
  files: FileAccess;
  log: Logger;
}

/** What is known of a provider before any of its code is loaded. */
export interface ProviderDeclaration {
  name: string;
  short?: string;
  /** The variables that may hold its key, the usual one first. */
  keyVariables?: string[];
  /** True when it may work with no key. */
  keyOptional?: boolean;
  urlVariable?: string;
  /** The default address; absent, the user must give one. */
  baseUrl?: string;
  /** Turns the variable's value into an address. */
  readUrl?(value: string): string;
  /** Calls at once, unless the user says otherwise. */
  concurrency?: number;
  /** True when it runs on the user's own hardware, and so costs nothing. */
  selfHosted?: boolean;
  /** What it makes besides text. */
  media?: ('image' | 'speech')[];
  /** For a provider that no key vouches for: nothing when it can answer, else what the user should do. */
  probe?(connection: Connection, signal: AbortSignal): Promise<string | undefined>;
  load(connection: Connection): Promise<Provider>;
}

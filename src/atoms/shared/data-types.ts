/** A JSON Schema, as plain data. */
export type JsonSchema = Record<string, unknown>;

/** The reasoning efforts that a model string may end in, lowest first. */
export const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;

/** How hard a model should think. */
export type Effort = (typeof EFFORTS)[number];

/** The reasoning setting from a model string's suffix: an effort, or a thinking budget in tokens. */
export type Reasoning = { effort: Effort } | { budget: number };

/** Plain text in a message. */
export interface TextPart {
  type: 'text';
  text: string;
}

/** An image or a PDF in a message. */
export interface FilePart {
  type: 'file';
  /** `image/png`, `image/jpeg`, `image/gif`, `image/webp` or `application/pdf`; `image/*` if only a URL is known. */
  mediaType: string;
  /** The bytes, in base64. It is empty if there is a `url`. */
  data: string;
  /** The https URL of a file that has not been fetched. A custom provider always gets the bytes instead. */
  url?: string;
  name?: string;
  /** True if the file may be left out, with a note, for a model that can't read it. */
  optional?: boolean;
}

/** A file or folder that a folder or a glob matched, and that was not sent. */
export interface LeftOut {
  path: string;
  /** Such as `ignored by git`, `lockfile` or `credentials`. */
  reason: string;
}

/** The files that a request sends, each with its part of the message, and those that were left out. */
export interface Attached {
  files: { path: string; part: TextPart | FilePart }[];
  leftOut: LeftOut[];
}

/**
 * A page that an answer cites.
 *
 * @example
 * ```ts
 * const toLink = (source: Source) => `[${source.title ?? source.url}](${source.url})`;
 * ```
 */
export interface Source {
  url: string;
  title?: string;
}

/** The place of a secret that was replaced by `[masked KIND]`. */
export interface MaskedSecret {
  /** A file's path, or `text`, `system`, `instructions`, `earlier turns` or `result of TOOL`. */
  where: string;
  /** The line within it, from 1. */
  line: number;
  /** Such as `github-token` or `private-key`. */
  kind: string;
}

/** A model's request to run a tool. */
export interface ToolCall {
  id: string;
  name: string;
  /** The arguments as the model wrote them, which may not be valid JSON. */
  arguments: string;
}

/** The result of one tool call. */
export interface ToolResult {
  /** The id of the call that this answers. */
  id: string;
  name: string;
  content: string;
  isError?: boolean;
}

/**
 * Data such as signatures or reasoning that must be sent back unchanged to the provider that produced it, and never to
 * another provider.
 */
export interface Replay {
  provider: string;
  data: unknown;
  /** The run that produced the data, set when a later request needs to look it up. */
  runId?: string;
}

/** One turn of a conversation, in a form that every provider can translate. */
export type Message =
  | { role: 'user'; parts: (TextPart | FilePart)[] }
  | { role: 'assistant'; text: string; toolCalls?: ToolCall[]; replay?: Replay }
  | { role: 'tool'; results: ToolResult[] };

/** The description of a tool that is sent to a model. */
export interface ToolSpec {
  name: string;
  description?: string;
  parameters: JsonSchema;
}

/** Settings for generating images. */
export interface ImageSettings {
  type: 'image';
  /** `WIDTHxHEIGHT` in pixels, or `auto`. */
  size?: string;
  count?: number;
  /** `low`, `medium`, `high`, or another value that the model accepts. */
  quality?: string;
  /** `png`, `jpeg` or `webp`. */
  format?: string;
}

/** Settings for generating speech. */
export interface SpeechSettings {
  type: 'speech';
  /** One of the provider's own voices. */
  voice?: string;
  /** `mp3`, `opus`, `aac`, `flac`, `wav` or `pcm`. */
  format?: string;
  /** The speaking rate, where 1 is normal. */
  speed?: number;
  /** A description of the speaking style. */
  instructions?: string;
  /** Sends the sound to `onEvent` as it is made, in `audio` events. A request that has sent any is not tried again. */
  stream?: boolean;
}

/**
 * An image or audio recording that a model generated.
 *
 * @example
 * ```ts
 * const toDataUrl = (media: Media) => `data:${media.mediaType};base64,${media.data}`;
 * ```
 */
export interface Media {
  /** Such as `image/png` or `audio/mpeg`. */
  mediaType: string;
  /** The bytes, in base64. */
  data: string;
  /** The path of the file, if it was saved. */
  file?: string;
}

/** A request that is independent of any model. Settings that are undefined are not sent. */
export interface Question {
  system?: string;
  messages: Message[];
  maxTokens?: number;
  temperature?: number;
  topP?: number;
  stop?: string[];
  seed?: number;
  /** Used only if the model string has no reasoning suffix. */
  reasoning?: Reasoning;
  /** The answer must be JSON of this shape. The root is an object; `{ type: 'object' }` alone asks for any object. */
  schema?: JsonSchema;
  tools?: ToolSpec[];
  toolChoice?: 'auto' | 'none' | 'required' | { name: string };
  /** Requests images or speech instead of text. The prompt is the last user message. */
  media?: ImageSettings | SpeechSettings;
  /**
   * Asks the provider to cache what later requests will repeat: the system prompt, all that comes before the last part
   * of the last message, or everything.
   */
  cache?: { upTo: 'system' | 'last-part' | 'end'; key?: string };
  /** Fields of a provider's own request body, by the provider's long or short name. Each gets only its own. */
  providerOptions?: Record<string, Record<string, unknown> | undefined>;
}

/**
 * Token usage. A count that the provider doesn't report is undefined, never 0.
 *
 * @example
 * ```ts
 * const { results } = await client.prompt({ text: 'Hello' });
 * const usage: Usage | undefined = results[0]?.usage;
 * console.log(usage?.outputTokens ?? 'unknown');
 * ```
 */
export interface Usage {
  /** All input, cached tokens included. */
  inputTokens?: number;
  /** All output, reasoning included. */
  outputTokens?: number;
  reasoningTokens?: number;
  /** The input that was read from the provider's prompt cache. */
  cachedInputTokens?: number;
  /** The input that was written to the provider's prompt cache. */
  cacheWriteTokens?: number;
}

/** Why a model stopped. */
export type FinishReason = 'stop' | 'length' | 'tool_calls' | 'blocked' | 'other';

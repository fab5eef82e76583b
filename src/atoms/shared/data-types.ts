/** A JSON Schema, as plain data. */
export type JsonSchema = Record<string, unknown>;

/** The reasoning efforts that a model string may end in, lowest first. */
export const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;

/** How hard a model should think. */
export type Effort = (typeof EFFORTS)[number];

/** A model string's suffix: an effort, or a thinking budget in tokens. */
export type Reasoning = { effort: Effort } | { budget: number };

/** Plain text in a message. */
export interface TextPart {
  type: 'text';
  text: string;
}

/** An image or a PDF in a message. */
export interface FilePart {
  type: 'file';
  /** `image/png`, `image/jpeg`, `image/gif`, `image/webp` or `application/pdf`. */
  mediaType: string;
  /** The bytes, in base64. */
  data: string;
  name?: string;
}

/** A model's request to run a tool. */
export interface ToolCall {
  id: string;
  name: string;
  /** JSON text as the model wrote it, which need not be valid. */
  arguments: string;
}

/** What a tool gave back for one call. */
export interface ToolResult {
  /** The id of the call that this answers. */
  id: string;
  name: string;
  content: string;
  isError?: boolean;
}

/** What a provider must get back unchanged with its own turn (signatures, reasoning), and no other provider may see. */
export interface Replay {
  provider: string;
  data: unknown;
  /** The run that it came from, where a later request must find it again. */
  runId?: string;
}

/** One turn of a conversation, in a form that every provider can translate. */
export type Message =
  | { role: 'user'; parts: (TextPart | FilePart)[] }
  | { role: 'assistant'; text: string; toolCalls?: ToolCall[]; replay?: Replay }
  | { role: 'tool'; results: ToolResult[] };

/** A tool as a model is told of it. */
export interface ToolSpec {
  name: string;
  description?: string;
  parameters: JsonSchema;
}

/** Images to draw. */
export interface ImageSettings {
  type: 'image';
  /** `WIDTHxHEIGHT` in pixels, or `auto`. */
  size?: string;
  count?: number;
  /** `low`, `medium`, `high`, or another word that the model takes. */
  quality?: string;
  /** `png`, `jpeg` or `webp`. */
  format?: string;
}

/** Text to read aloud. */
export interface SpeechSettings {
  type: 'speech';
  /** One of the provider's own voices. */
  voice?: string;
  /** `mp3`, `opus`, `aac`, `flac`, `wav` or `pcm`. */
  format?: string;
  /** 1 is the usual pace. */
  speed?: number;
  /** How to speak, in words. */
  instructions?: string;
}

/**
 * An image or a recording that a model made.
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
  /** Where it was saved, if it was. */
  file?: string;
}

/** What is asked, whichever model gets it. A setting that is absent is not sent. */
export interface Question {
  system?: string;
  messages: Message[];
  maxTokens?: number;
  temperature?: number;
  topP?: number;
  stop?: string[];
  seed?: number;
  /** For a model whose string has no suffix. */
  reasoning?: Reasoning;
  /** The answer must be JSON of this shape. The root is an object; `{ type: 'object' }` alone asks for any object. */
  schema?: JsonSchema;
  tools?: ToolSpec[];
  toolChoice?: 'auto' | 'none' | 'required' | { name: string };
  /** Asks for images or speech in place of text; the prompt is the last user message. */
  media?: ImageSettings | SpeechSettings;
}

/**
 * Tokens used. What a provider doesn't report is absent, never 0.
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
  cachedInputTokens?: number;
}

/** Why a model stopped. */
export type FinishReason = 'stop' | 'length' | 'tool_calls' | 'blocked' | 'other';

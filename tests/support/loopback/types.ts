import type { IncomingHttpHeaders } from 'node:http';

/** The providers that the loopback server stands in for. */
export const PROVIDERS = ['openai', 'anthropic', 'gemini', 'groq', 'deepseek', 'ollama'] as const;

/** One of the six long names. */
export type Provider = (typeof PROVIDERS)[number];

/** A request's JSON, in whatever shape its protocol has. */
// biome-ignore lint/suspicious/noExplicitAny: tests reach into six protocols' bodies
export type Json = any;

/** A request as the server received it. */
export interface LoopbackRequest {
  /** Absent on a path that is no provider's. */
  provider?: Provider;
  model?: string;
  method: string;
  /** The path and query, with the provider's prefix. */
  path: string;
  headers: IncomingHttpHeaders;
  body: Json;
  /** The last user message's text; empty unless this asks for a generation. */
  prompt: string;
  /** Settles when the connection closes, which a kept-alive one does long after its reply. */
  closed: Promise<void>;
}

/** A request for a generation. */
export type Generation = LoopbackRequest & { provider: Provider; model: string };

/** Text whole, or in the pieces to stream. */
export type Pieces = string | Iterable<string> | AsyncIterable<string>;

/** Token counts; `input` includes `cached`, and `output` includes `reasoning`. */
interface Usage {
  input: number;
  output: number;
  reasoning: number;
  cached: number;
}

/** A model's call of a tool; a string as `input` is sent as it is, where the protocol sends text. */
interface ToolCall {
  id?: string;
  name: string;
  /** The group that the tool is in, which only the Responses API has. */
  namespace?: string;
  input: unknown;
}

/** A streamed answer, in no protocol's words. */
export interface Script {
  text?: Pieces;
  reasoning?: Pieces;
  toolCalls?: ToolCall[];
  finish?: 'stop' | 'length' | 'blocked';
  usage?: Partial<Usage>;
  /** A pause before the headers. */
  delayMs?: number;
  /** What happens in place of the finish: a clean end, a broken connection, or silence. */
  end?: 'cut' | 'reset' | 'hang';
}

/** A script with its defaults filled in. */
export interface Answer {
  text: Exclude<Pieces, string>;
  reasoning: Exclude<Pieces, string>;
  toolCalls: (ToolCall & { id: string; json: string })[];
  /** Absent when the stream must stop short of its finish. */
  finish?: 'stop' | 'length' | 'blocked' | 'tools';
  usage: Usage;
}

/** A refusal, to be put in the provider's own words. */
export interface ErrorReply {
  error: 'auth' | 'quota' | 'rate_limit' | 'unknown_model' | 'context_overflow' | 'server' | 'temperature';
  /** Seconds. */
  retryAfter?: number;
  message?: string;
  delayMs?: number;
}

/** A reply sent as it is; a body that is neither text nor bytes goes as JSON. */
export interface RawReply {
  status: number;
  headers?: Record<string, string>;
  body?: unknown;
  delayMs?: number;
}

/** A reply that is no answer. */
export type Fault = ErrorReply | RawReply | { reset: true; delayMs?: number };

/** Whatever the server can do with a generation request. */
export type Reply = string | Script | Fault;

/** A listed model: its id, or its id and fields that replace the usual ones in the provider's entry. */
export type Model = string | ({ id: string } & Record<string, unknown>);

/** How one wire protocol asks and answers. */
export interface Protocol {
  contentType: string;
  /** The conversation in a request's body. */
  messages(body: Json): Json;
  /** The frames of a streamed answer. */
  stream(answer: Answer, request: Generation): AsyncIterable<string>;
}

/** A route that makes images or speech. */
export interface MediaRoute {
  prompt(body: Json): string;
  /** The reply, unless the test gives a fault. */
  reply(request: Generation): RawReply;
}

import type { FinishReason, JsonSchema, Media, Message, Replay, ToolCall, Usage } from './data-types.js';
import type { Failure } from './errors.js';

/** The process that is making a run, by which a reader tells a slow call from a dead one. */
interface Writer {
  host: string;
  pid: number;
}

/** What every event carries. */
export interface EventHeader {
  runId: string;
  /** The place among its run's stored events, from 0; a live-only event has that of the next stored one. */
  seq: number;
  /** Milliseconds since 1970. */
  time: number;
  /** The slot's index, on the events of one call. */
  slot?: number;
  callId?: string;
  /** The `callId` of the call that began this run; where its tool did, then `/` and the tool call's `id`. */
  parentId?: string;
}

/** What happened, for the events that the run log keeps. */
export type StoredBody =
  | {
      type: 'run-started';
      /** The use case that began it: `prompt`, `ceo_and_board` and so on. */
      kind: string;
      /** The opening of the prompt, for lists. */
      title: string;
      /** Each slot's model string, as typed. */
      models: string[];
      /** The model that decides after the others, in the slot that follows theirs. */
      ceoModel?: string;
      system?: string;
      /** The turns that this run adds, without those of the run that it continues. */
      messages: Message[];
      schema?: JsonSchema;
      continues?: string;
      /** The name of the token that made the request. */
      owner?: string;
      /** The caller's W3C trace context. */
      traceparent?: string;
      writer: Writer;
    }
  /** A request is sent to `model`, which is `provider:model` with the long prefix. */
  | { type: 'model-called'; model: string; purpose: 'answer' | 'correction' | 'repair' }
  /** That request is over, well or not, and cost this much. */
  | {
      type: 'model-returned';
      model: string;
      ms: number;
      finish?: FinishReason;
      usage?: Usage;
      costUsd?: number;
      /** True when it may have been charged for, at a price that we don't know. */
      unpriced?: boolean;
      cause?: Failure;
    }
  | { type: 'model-retried'; model: string; waitMs: number; cause: Failure }
  | { type: 'model-corrected'; from: string; to: string }
  /** A chain gave up on `model` and moved on. */
  | { type: 'model-passed-over'; model: string; cause: Failure }
  /** The text since the last such event of the current request, so that a crash loses seconds at most. */
  | { type: 'model-progress'; text: string }
  | {
      type: 'model-answered';
      model: string;
      text: string;
      finish: FinishReason;
      ms: number;
      reasoning?: string;
      data?: unknown;
      media?: Media[];
      /** Calls that the model asked for and that were not run. */
      toolCalls?: ToolCall[];
      /** What must go back to the provider with those calls' results. */
      replay?: Replay;
      /** The turns that the call added, where they are more than `text`. */
      turns?: Message[];
    }
  | { type: 'model-failed'; model?: string; cause: Failure; ms: number; partialText?: string }
  | { type: 'tool-called'; call: ToolCall }
  | { type: 'tool-returned'; id: string; name: string; content: string; isError?: boolean; ms: number }
  | { type: 'note'; text: string }
  /** With no `slot`, a file of the run as a whole; with `index`, that one of the slot's `media`. */
  | { type: 'file-saved'; path: string; index?: number }
  | { type: 'run-ended'; ms: number; answered: number; failed: number };

/** What happened, for the events that only live listeners get. */
export type LiveBody = { type: 'text'; text: string } | { type: 'reasoning'; text: string };

/** An event of the run log. */
export type StoredEvent = EventHeader & StoredBody;

/**
 * Any event of a run.
 *
 * @example
 * ```ts
 * const onEvent = (event: RunEvent) => {
 *   if (event.type === 'text') process.stdout.write(event.text);
 * };
 * await client.prompt({ text: 'Tell me a story.', onEvent });
 * ```
 */
export type RunEvent = EventHeader & (StoredBody | LiveBody);

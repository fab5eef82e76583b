import type { Change } from './change.js';
import type {
  FinishReason,
  JsonSchema,
  LeftOut,
  MaskedSecret,
  Media,
  Message,
  Replay,
  Source,
  ToolCall,
  Usage,
} from './data-types.js';
import type { Failure } from './errors.js';
import type { Finding, ReportedFinding } from './findings.js';
import type { ProcessId } from './processes.js';

/** The fields that every event has. */
export interface EventHeader {
  runId: string;
  /**
   * The event's index among its run's stored events, from 0. A live-only event has the index of the next stored event.
   */
  seq: number;
  /** Milliseconds since 1970. */
  time: number;
  /** The index of the slot, if the event belongs to one model's call. */
  slot?: number;
  callId?: string;
  /**
   * The `callId` of the call that started this run. If one of its tools started it, `/` and the tool call's `id` are
   * appended.
   */
  parentId?: string;
}

/** The bodies of the events that are stored in the run log. */
export type StoredBody =
  | {
      type: 'run-started';
      /** The operation that started the run, such as `prompt` or `ceo_and_board`. */
      kind: string;
      /** The start of the prompt, shown in lists of runs. */
      title: string;
      /** Each slot's model string, as the user typed it. */
      models: string[];
      /** The model that makes the final decision. Its slot comes after those of `models`. */
      ceoModel?: string;
      /** True for a board that saves no files. */
      unsaved?: boolean;
      system?: string;
      /** The messages that this run adds, excluding those of the run that it continues. */
      messages: Message[];
      schema?: JsonSchema;
      continues?: string;
      /** Digests of the function or workflow and of its input. Only a run that can be resumed has them. */
      fingerprint?: { definition: string; input: string };
      /** The earlier attempt that this run goes on from. */
      resumes?: string;
      /** A random value, by which a process knows that it was the first to resume that attempt. */
      claim?: string;
      leftOut?: LeftOut[];
      /** What a review looks at, with its secrets masked. */
      change?: Change;
      /** The name of the token that made the request. */
      owner?: string;
      /** The caller's W3C trace context. */
      traceparent?: string;
      /** The process that makes the run, so that a reader can tell a slow call from a dead one. */
      writer: ProcessId;
    }
  /** A request was sent to `model`, which is `provider:model` with the provider's full name. */
  | { type: 'model-called'; model: string; purpose: 'answer' | 'correction' | 'repair' | 'ranking' }
  /** The request has ended, successfully or not. The event records its usage and cost. */
  | {
      type: 'model-returned';
      model: string;
      ms: number;
      finish?: FinishReason;
      usage?: Usage;
      costUsd?: number;
      /** True if `costUsd` rests on an estimate of the tokens. */
      estimated?: boolean;
      /** True if the request may have been charged for, but its price is unknown. */
      unpriced?: boolean;
      cause?: Failure;
    }
  | { type: 'model-retried'; model: string; waitMs: number; cause: Failure }
  | { type: 'model-corrected'; from: string; to: string }
  /** A fallback chain gave up on `model` and moved to the next one. */
  | { type: 'model-passed-over'; model: string; cause: Failure }
  /**
   * The text received since the current request's previous progress event. It is stored so that a crash loses only a
   * few seconds of output.
   */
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
      sources?: Source[];
      /** Tool calls that the model requested and that were not executed. */
      toolCalls?: ToolCall[];
      /** Data that must be sent back to the provider with the results of those tool calls. */
      replay?: Replay;
      /** The messages that the call added to the conversation, if there is more than just `text`. */
      turns?: Message[];
    }
  | {
      type: 'model-failed';
      model?: string;
      cause: Failure;
      ms: number;
      partialText?: string;
      /** The tool calls and results that came before the failure. */
      turns?: Message[];
    }
  /**
   * A review's findings so far, which replace those of any earlier such event. `reports` is what the event's slot has
   * reported so far, and `verifying` says that verdicts are still to come.
   */
  | { type: 'findings-merged'; findings: Finding[]; reports?: ReportedFinding[]; verifying?: boolean }
  /** A board's answers were shuffled. `slots` has the slot of each advisor's letter. */
  | { type: 'advisors-named'; slots: Record<string, number> }
  /** A member's reply to the request to rank the others. `order` has their letters, best first, if it was valid. */
  | { type: 'model-ranked'; order?: string[]; text?: string; ms: number; cause?: Failure }
  | { type: 'tool-called'; call: ToolCall }
  | { type: 'tool-returned'; id: string; name: string; content: string; isError?: boolean; ms: number }
  /** A finished step, from which the run can be resumed. The form of `key` and `json` is internal. */
  | { type: 'checkpoint'; key: string; json: string }
  /** A note that tells of masked secrets also lists them. */
  | { type: 'note'; text: string; masked?: MaskedSecret[] }
  /** Without `slot`, the file belongs to the whole run. With `index`, it holds that item of the slot's `media`. */
  | { type: 'file-saved'; path: string; index?: number }
  | { type: 'run-ended'; ms: number; answered: number; failed: number };

/** The bodies of the events that go only to live listeners and are not stored. */
export type LiveBody =
  | { type: 'text'; text: string }
  | { type: 'reasoning'; text: string }
  /** The next piece of a recording, in base64. Only `speak` with `stream` sends it. */
  | { type: 'audio'; mediaType: string; data: string };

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

// The browser code imports these types and is checked against the DOM's, so this file must not import engine code.

import type { ChangedFile } from '../../../atoms/shared/change.js';
import type { JsonSchema, ToolCall } from '../../../atoms/shared/data-types.js';
import type { runToWire } from '../../../engine/runs/wire.js';

type WireRun = ReturnType<typeof runToWire>;

/** The providers and settings that the page loads at startup, before any model list. */
export interface PageSetup {
  /** The name of the caller's token. */
  owner?: string;
  providers: { name: string; short?: string; ready: boolean; problem?: string }[];
  default_models: string[];
  aliases: Record<string, string[]>;
  history: boolean;
  daily_budget?: number;
}

/** A run in the history list. The outcome fields are absent until it has ended. */
export interface ListedRun extends Pick<RunHead, 'run_id' | 'time' | 'kind' | 'title' | 'models'> {
  ms?: number;
  answered?: number;
  failed?: number;
  cost_usd?: number;
}

/** One page of the history list. */
export interface RunList {
  runs: ListedRun[];
  /** Whether there are older runs. */
  more: boolean;
}

/** The usage and cost of a group of calls. */
export interface Total {
  calls: number;
  unpriced_calls: number;
  input_tokens?: number;
  output_tokens?: number;
  cost_usd?: number;
}

/** Spend by day and by model. */
export interface SpendReport {
  since: string;
  days: (Total & { day: string; model: string })[];
  models: (Total & { model: string })[];
  total: Total;
}

/** One file of a review's diff. A file that was reviewed whole has one hunk, without a header. */
export interface PageFile extends Pick<ChangedFile, 'path' | 'status' | 'binary' | 'note' | 'hunks'> {
  old_path?: string;
}

/** One of a review's merged findings. */
export type PageFinding = NonNullable<WireRun['findings']>[number];

/** The fields of a run that never change. */
export interface RunHead {
  run_id: string;
  time: string;
  kind: string;
  title: string;
  /** The text of the last user message. */
  text: string;
  /** The names of the images and PDFs attached to that message. */
  attachments: string[];
  models: string[];
  /** The model that decides, if the run is a board. */
  ceo_model?: string;
  system?: string;
  schema?: JsonSchema;
  continues?: string;
  /** The change, if the run is a review. */
  diff?: PageFile[];
}

/** The run-level fields that change while the run is in progress. */
export interface RunState
  extends Pick<WireRun, 'agreement' | 'ranking' | 'findings' | 'incomplete' | 'notes' | 'cost_usd' | 'unpriced'> {
  over: boolean;
  elapsed_ms: number;
}

/** A slot's result without its text, which is sent separately. */
export interface PageSlot extends Omit<WireRun['results'][number], 'text' | 'partial_text'> {
  reasoning?: string;
  tool_calls?: ToolCall[];
  /** The images that came with a text answer, in base64. */
  images?: { name: string; data: string }[];
  /** True while the model is reasoning. */
  thinking?: boolean;
}

/** An event, as the timeline shows it. */
export interface PageEvent {
  type: string;
  /** Milliseconds since the run started. */
  at_ms: number;
  /** The index of the slot that the event belongs to. */
  index?: number;
  ms?: number;
  failed?: boolean;
  text: string;
}

/** An update to one slot. The client truncates its text at `offset` and appends `text`. */
export interface SlotChange {
  index: number;
  /** Absent when only the text has changed. */
  result?: PageSlot;
  offset: number;
  text: string;
}

/** One line of a run's stream, which holds the changes since the previous line. */
export interface RunFrame {
  /** Present only in the first frame. */
  head?: RunHead;
  state: RunState;
  slots: SlotChange[];
  events: PageEvent[];
}

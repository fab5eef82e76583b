// The browser's code shares these types, and is checked with the DOM's: nothing here may lead to the engine's code.

import type { JsonSchema, ToolCall } from '../../../atoms/shared/data-types.js';
import type { runToWire } from '../../../engine/runs/wire.js';

type WireRun = ReturnType<typeof runToWire>;

/** What there is to choose from before any provider's list is fetched. */
export interface PageSetup {
  /** The name of the caller's token. */
  owner?: string;
  providers: { name: string; short?: string; ready: boolean; problem?: string }[];
  default_models: string[];
  aliases: Record<string, string[]>;
  history: boolean;
  daily_budget?: number;
}

/** A run in the list. Its outcome is absent until it has ended. */
export interface ListedRun extends Pick<RunHead, 'run_id' | 'time' | 'kind' | 'title' | 'models'> {
  ms?: number;
  answered?: number;
  failed?: number;
  cost_usd?: number;
}

/** A stretch of the list of runs. */
export interface RunList {
  runs: ListedRun[];
  /** Whether there are older ones. */
  more: boolean;
}

/** What was spent in some calls. */
export interface Total {
  calls: number;
  unpriced_calls: number;
  input_tokens: number;
  output_tokens: number;
  cost_usd?: number;
}

/** Spend by day and by model. */
export interface SpendReport {
  since: string;
  days: (Total & { day: string; model: string })[];
  models: (Total & { model: string })[];
  total: Total;
}

/** What never changes of a run. */
export interface RunHead {
  run_id: string;
  time: string;
  kind: string;
  title: string;
  /** The latest thing that the user said. */
  text: string;
  /** The names of the images and PDFs that came with it. */
  attachments: string[];
  models: string[];
  system?: string;
  schema?: JsonSchema;
  continues?: string;
}

/** What changes of a run as a whole. */
export interface RunState extends Pick<WireRun, 'agreement' | 'notes' | 'cost_usd' | 'unpriced'> {
  over: boolean;
  elapsed_ms: number;
}

/** A slot without its text. */
export interface PageSlot extends Omit<WireRun['results'][number], 'text' | 'partial_text'> {
  reasoning?: string;
  tool_calls?: ToolCall[];
  /** True while the model reasons. */
  thinking?: boolean;
}

/** An event, as the timeline shows it. */
export interface PageEvent {
  type: string;
  /** Since the run began. */
  at_ms: number;
  /** The slot's. */
  index?: number;
  ms?: number;
  failed?: boolean;
  text: string;
}

/** A change of one slot: its text is cut at `offset`, and goes on with `text`. */
export interface SlotChange {
  index: number;
  /** Absent when only the text has changed. */
  result?: PageSlot;
  offset: number;
  text: string;
}

/** One line of a run's stream: what has changed since the line before. */
export interface RunFrame {
  /** In the first line alone. */
  head?: RunHead;
  state: RunState;
  slots: SlotChange[];
  events: PageEvent[];
}

import type { StoredEvent } from '../shared/events.js';
import type { ProcessId } from '../shared/processes.js';
import type { Topics } from './topics.js';

/** One paid request. It holds no text, so it is kept when prompts and answers are not. */
export interface Spend {
  time: number;
  /** `provider:model`, with the long prefix. */
  model: string;
  owner?: string;
  inputTokens?: number;
  outputTokens?: number;
  /** Absent when the price is unknown. */
  costUsd?: number;
  /** The reservation that this spend replaces. Only a store that has `reservations` is given one. */
  reservationId?: string;
}

/** Money that is set aside for a request under way. */
export interface Reservation {
  id: string;
  /** The most that the request can cost. */
  maxCostUsd: number;
  holder: ProcessId;
  /** What counts as spent if the holder dies. Its `time` is the holder's latest heartbeat. */
  estimate: Spend;
}

/** A reservation as a list shows it. */
export interface HeldReservation extends Omit<Reservation, 'estimate'> {
  /** The time of the holder's latest heartbeat. */
  seenAt: number;
}

/** A store's reservations. The store's `append` deletes one in the same transaction that stores its spend. */
export interface Reservations {
  /** Those that are not abandoned. */
  list(): Promise<HeldReservation[]>;
  /**
   * Adds one if the spend of its day and the other reservations come to less than `limitUsd`, as one atomic step.
   * Returns whether it did. It may also decline because another was added at the same moment.
   */
  add(reservation: Reservation, limitUsd: number): Promise<boolean>;
  /** Stores a new estimate and heartbeat, and undoes `abandon`. A reservation that is deleted stays deleted. */
  renew(reservation: Reservation): Promise<void>;
  /** Makes one count as spend, by its estimate, unless it has been renewed since it was listed. */
  abandon(reservation: HeldReservation): Promise<void>;
  /** Deletes one whose request cost nothing. */
  release(id: string): Promise<void>;
}

/** The spend on one model on one day. */
export interface SpendTotal {
  /** `YYYY-MM-DD`, in UTC, so that servers that share a log agree. */
  day: string;
  model: string;
  calls: number;
  /** How many of the calls had no known price, and so are not in `costUsd`. */
  unpricedCalls: number;
  inputTokens: number;
  outputTokens: number;
  costUsd: number;
}

/** A run as a list shows it. */
export interface RunSummary {
  runId: string;
  time: number;
  kind: string;
  title: string;
  models: string[];
  owner?: string;
  /** These are absent until the run has ended, and `costUsd` also when no request had a known price. */
  ms?: number;
  answered?: number;
  failed?: number;
  costUsd?: number;
}

/** Which runs to list, newest first. */
export interface RunQuery {
  limit: number;
  /** Only this owner's; absent, everyone's. */
  owner?: string;
  /** Only those whose prompt or answers hold this text, in any letter case. */
  search?: string;
  /** Only those older than the run with this id, for paging. */
  before?: string;
}

/** A run as it was stored. */
export interface StoredRun {
  events: StoredEvent[];
  /** The time of its latest event or heartbeat (`touch`). */
  seenAt: number;
}

/**
 * Where runs are kept. Every method rejects with a `JustPromptError` when the storage fails.
 *
 * @example
 * ```ts
 * const clientWithStore = (store: RunStore) => createClient({ store });
 * ```
 */
export interface RunStore {
  /** Stores events of any runs, and spend, in one transaction. An event that is already stored is left as it is. */
  append(events: StoredEvent[], spend: Spend[]): Promise<void>;
  /** Records a heartbeat, which shows that the process that writes these runs is still alive. */
  touch(runIds: string[], time: number): Promise<void>;
  read(runId: string): Promise<StoredRun | undefined>;
  list(query: RunQuery): Promise<RunSummary[]>;
  /** Totals from `sinceDay` on, oldest day first; with no owner, everyone's. */
  spend(query: { sinceDay: string; owner?: string }): Promise<SpendTotal[]>;
  /** Lets processes share a daily budget exactly. Without it, each process knows only its own calls under way. */
  reservations?: Reservations;
  /** Adds a look-up key for a run. It lasts until the run is pruned, or another run is marked with the same key. */
  mark?(key: string, runId: string): Promise<void>;
  /** The ids of the runs that have these keys, by key. */
  readMarks?(keys: string[]): Promise<Map<string, string>>;
  /**
   * Deletes the runs begun before a time, keeps their spend, and returns their ids. A run that has not ended is kept if
   * `isLive` says so.
   */
  prune(before: number, isLive?: (runId: string) => Promise<boolean>): Promise<string[]>;
  /** Deletes a run and all that only it held, and keeps its spend. */
  delete?(runId: string): Promise<void>;
  /**
   * Gives `onEvent` the events that other processes append from now on, each once and each process's in order, and
   * `onMessage` what they broadcast. Resolves, once it listens, to the function that stops it. Only a store that
   * several machines can share has this and `broadcast`.
   */
  listen?(
    onEvent: (event: StoredEvent) => void,
    onMessage?: (topic: string, data: unknown) => void,
  ): Promise<() => void>;
  /** Sends JSON of any size to the listeners of other processes, in order with this one's events. */
  broadcast?(topic: string, data: unknown): Promise<void>;
  /** Loads the store's topics. Without it, published events aren't stored and there are no consumers. */
  topics?(): Promise<Topics>;
  /** Reads all that is stored, and rejects if any of it is damaged. */
  verify?(): Promise<void>;
  close(): Promise<void>;
}

import type { FileAccess } from '../../atoms/files/types.js';
import type { Redactor } from '../../atoms/settings/redact.js';
import type { Settings } from '../../atoms/settings/types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { EventHeader, LiveBody, RunEvent, StoredBody, StoredEvent } from '../../atoms/shared/events.js';
import type { Logger } from '../../atoms/shared/logger.js';
import { thisProcess } from '../../atoms/shared/processes.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { abortable, abortError, onAbort, waitAtMost } from '../../atoms/shared/waiting.js';
import { EventBus, type Listener } from './event-bus.js';
import { foldRun, type RunStart, slotsOf } from './fold.js';
import { type Audience, openAudience } from './nested-listeners.js';
import { redactEvent } from './redact-event.js';
import type { RunLog } from './run-log.js';

/** The part of the context that is needed to record runs and to read them back. */
export interface RunContext {
  settings: Settings;
  log: Logger;
  redact: Redactor;
  files: FileAccess;
  runs: RunLog<Run>;
  events: EventBus;
  /** The name of the caller's token. A caller with a token sees only their own runs. */
  owner?: string;
  /** The caller's W3C trace context. */
  traceparent?: string;
}

/** Options that a caller can attach to any run. */
export interface RunHooks {
  /** Aborts the run's calls. Output that has already arrived is kept. */
  signal?: AbortSignal;
  /** Receives every event of the run, and of the runs nested in it, whose `parentId` says where they began. */
  onEvent?: Listener;
  /** Nests this run inside another. A tool's `execute` function receives the value to use. */
  parentId?: string;
}

/** The fields of the `run-started` event that the use case supplies. */
export type RunStartFields = Omit<RunStart, keyof EventHeader | 'type' | 'writer' | 'owner' | 'traceparent'> & {
  /** The id of a resumed run, which is decided before it starts. */
  runId?: string;
};

/** Creates an id that sorts by time. It need not be unguessable, because access is checked by owner. */
function newRunId(): string {
  const random = Math.floor(Math.random() * 36 ** 9).toString(36);
  return `${Date.now().toString(36).padStart(9, '0')}-${random.padStart(9, '0')}`;
}

/** Whether an event is a slot's answer or failure. */
export function endsSlot({ type }: StoredBody | LiveBody): boolean {
  return type === 'model-answered' || type === 'model-failed';
}

/** What a caller who only waits for a run needs of it, in whichever process it executes. */
export interface RunHandle {
  settled(ms: number): Promise<void>;
  report(): Promise<RunResult>;
}

/** A run that is executing in this process. */
export class Run {
  readonly id: string;
  readonly events: StoredEvent[] = [];
  readonly start: RunStart;
  /** Resolves when every slot has ended and been recorded. It never rejects. */
  readonly done: Promise<void>;
  /** The store's error message, set while this run's events can't be written. */
  storeProblem?: string;
  /** The file that holds the run until the store takes it. */
  backlogFile?: string;
  private readonly bus: EventBus;
  private readonly audience: Audience;
  /** There is one controller per slot, because Node warns of a leak when a signal has more than ten listeners. */
  private readonly controllers: AbortController[];
  /** For each slot, the streamed text that is not in a stored event yet. */
  private readonly unrecorded = new Map<number, string>();

  /** Starts a run, which ends when `work` settles. */
  constructor(
    private readonly context: RunContext,
    opening: RunStartFields,
    private readonly hooks: RunHooks,
    work: (run: Run) => Promise<unknown>,
  ) {
    const { owner, traceparent } = context;
    this.id = opening.runId ?? newRunId();
    this.bus = new EventBus(context.log);
    context.runs.open(this);
    this.audience = openAudience(this.id, hooks, context.log);
    const writer = thisProcess();
    this.start = this.emit({ type: 'run-started', ...opening, owner, traceparent, writer }) as RunStart;
    this.controllers = slotsOf(this.start).map(() => new AbortController());
    this.done = this.complete(work);
  }

  /** Runs `work`, and ends the run whether it succeeds or fails. */
  private async complete(work: (run: Run) => Promise<unknown>): Promise<void> {
    const { signal } = this.hooks;
    const stop = onAbort(signal, () => this.cancel(signal && abortError(signal)));
    await work(this).catch((error) => this.emit({ type: 'note', text: messageOf(error) }));
    stop();
    const answered = this.events.filter(({ type }) => type === 'model-answered').length;
    const failed = this.controllers.length - answered;
    this.emit({ type: 'run-ended', ms: Date.now() - this.start.time, answered, failed });
    this.audience.close();
    await this.context.runs.end(this);
  }

  /** The signal that aborts one slot's call. */
  signalOf(slot: number): AbortSignal {
    return (this.controllers[slot] as AbortController).signal;
  }

  /** Aborts the calls that are still under way. */
  cancel(reason = new JustPromptError('cancelled', 'The call was cancelled.')): void {
    for (const controller of this.controllers) controller.abort(reason);
  }

  /** Subscribes to this run's own future events, and returns a function that unsubscribes. */
  subscribe(listener: Listener): () => void {
    return this.bus.subscribe(listener);
  }

  /** Builds the header of the next event. */
  private header(slot?: number): EventHeader {
    const header: EventHeader = { runId: this.id, seq: this.events.length, time: Date.now() };
    if (slot !== undefined) Object.assign(header, { slot, callId: `${this.id}.${slot}` });
    if (this.hooks.parentId) header.parentId = this.hooks.parentId;
    return header;
  }

  /** Redacts an event, records it, and sends it to the listeners. */
  emit(body: StoredBody, slot?: number): StoredEvent {
    if (slot !== undefined && body.type === 'model-called') this.recordProgress(slot);
    if (slot !== undefined && endsSlot(body)) this.unrecorded.delete(slot);
    const event = { ...this.header(slot), ...redactEvent(body, this.context.redact) };
    this.events.push(event);
    this.context.runs.changed(this);
    this.deliver(event);
    return event;
  }

  private deliver(event: RunEvent): void {
    for (const bus of this.audience.buses) bus.emit(event);
    this.bus.emit(event);
    this.context.events.emit(event);
  }

  /** Sends a chunk of text or sound to the listeners. Text must already be redacted. */
  stream(body: LiveBody, slot: number): void {
    if (body.type === 'text') this.unrecorded.set(slot, (this.unrecorded.get(slot) ?? '') + body.text);
    this.deliver(Object.assign(this.header(slot), body));
  }

  /** Stores the text streamed so far, for one slot or for all slots. */
  recordProgress(only?: number): void {
    for (const [slot, text] of this.unrecorded) {
      if (only !== undefined && slot !== only) continue;
      this.unrecorded.delete(slot);
      this.emit({ type: 'model-progress', text }, slot);
    }
  }

  /** Waits until the run ends, the given slot ends, or `ms` have passed. */
  async settled(ms: number, slot?: number, signal?: AbortSignal): Promise<void> {
    const isAwaited = (event: RunEvent) => event.type === 'run-ended' || (event.slot === slot && endsSlot(event));
    if (this.events.some(isAwaited)) return;
    let stop: (() => void) | undefined;
    const arrived = new Promise((resolve) => {
      stop = this.subscribe((event) => isAwaited(event) && resolve(true));
    });
    await waitAtMost(abortable(arrived, signal), ms).finally(stop);
  }

  /**
   * Returns the result so far, including the latest streamed text. It stores nothing, so a live view can call it often.
   */
  peek(): RunResult {
    const unrecorded = [...this.unrecorded].map(
      ([slot, text]): StoredEvent => ({ ...this.header(slot), type: 'model-progress', text }),
    );
    return foldRun(this.start, [...this.events, ...unrecorded]);
  }

  /** Returns the result so far. It is stored first, so that whatever was reported survives a crash. */
  async report(): Promise<RunResult> {
    this.recordProgress();
    const result = foldRun(this.start, this.events);
    await this.context.runs.save(this);
    if (this.storeProblem) {
      const meanwhile = this.backlogFile ? 'is kept in a file until then' : 'is lost if this process ends first';
      result.notes.push(
        `This run is not in the run log yet. It will be stored once the log works, and ${meanwhile}. ${this.storeProblem}`,
      );
    }
    return result;
  }

  /** Waits for every slot to end, and returns the result. */
  async result(): Promise<RunResult> {
    await this.done;
    return this.report();
  }
}

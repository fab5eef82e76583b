import { JustPromptError } from '../../../atoms/shared/errors.js';
import { abortable } from '../../../atoms/shared/waiting.js';
import { Backlog } from '../../../atoms/store/backlog.js';
import { createMemoryStore } from '../../../atoms/store/memory-store.js';
import type { Context } from '../../../engine/context.js';
import type { Call } from '../../../engine/run-slot.js';
import { EventBus } from '../../../engine/runs/event-bus.js';
import type { RunRecord } from '../../../engine/runs/read-run.js';
import type { Run, RunHooks, RunStartFields } from '../../../engine/runs/run.js';
import { RunLog } from '../../../engine/runs/run-log.js';
import { claimNextAttempt, ignoreNotFound, readAttempts } from './attempts.js';
import { Checkpoints } from './checkpoints.js';
import { digestOf, type Fingerprint } from './fingerprint.js';

/** The options with which a call can go on after its process was killed. */
export interface ResumeOptions {
  /** The id of a run of this function and input. Its finished steps are taken from the log, and the others are run. */
  resume?: string;
  /** Gets the run's id once the run is in the log. The first step waits for it, and if it throws, the call fails. */
  onStart?(runId: string): unknown;
}

/** The checkpoints of each live run's slots, where a nested call finds those of its parent. */
const checkpointsOfRuns = new WeakMap<Run, Checkpoints[]>();

function splitCallId(callId: string): { runId: string; slot: number } {
  const [runId = '', slot] = callId.split('.');
  return { runId, slot: Number(slot) };
}

/** The place in its parent's checkpoints that holds a nested run's id. */
interface Link {
  parent: Checkpoints;
  key: string;
}

function linkOf({ runs }: Context, parentId: string, { definition, input }: Fingerprint): Link | undefined {
  const [callId = '', ...toolCallId] = parentId.split('/');
  const { runId, slot } = splitCallId(callId);
  const run = runs.live.get(runId);
  const parent = run && checkpointsOfRuns.get(run)?.[slot];
  return parent && { parent, key: parent.nestedKey(toolCallId.join('/'), `${definition}/${input}`) };
}

/** Connects one call of a function or workflow to its earlier attempts, and keeps its steps for later ones. */
export class Journal {
  /** The context to run in. A run that has already ended is replayed in one that stores and publishes nothing. */
  readonly context: Context;
  private readonly last?: RunRecord;
  /** Whether the call only gives the value of a run that has already ended. */
  private readonly hasEnded: boolean;
  private started?: Promise<unknown>;

  private constructor(
    context: Context,
    private readonly request: ResumeOptions & RunHooks,
    private readonly fingerprint?: Fingerprint,
    /** The earlier attempts, oldest first. */
    readonly attempts: RunRecord[] = [],
    private readonly link?: Link,
  ) {
    const { log, redact } = context;
    this.last = attempts.at(-1);
    this.hasEnded = this.last?.result.results.every(({ status }) => status === 'ok') ?? false;
    this.context = this.hasEnded
      ? { ...context, runs: new RunLog(createMemoryStore(), new Backlog(), log, redact), events: new EventBus(log) }
      : context;
  }

  /** Reads the attempts that a call resumes, if any. `describe` gives what must be the same in all of them. */
  static async open(
    context: Context,
    kind: string,
    request: ResumeOptions & RunHooks,
    describe: () => Record<keyof Fingerprint, unknown>,
  ): Promise<Journal> {
    const { resume, parentId } = request;
    if (!context.resumable) {
      if (resume === undefined) return new Journal(context, request);
      const message = `This client keeps its runs only in memory, so it can't resume one. Give createClient store: 'shared' (with history on) or a store of your own, also in the program that starts the run.`;
      throw new JustPromptError('invalid_input', message);
    }
    const { definition, input } = describe();
    const fingerprint = { definition: digestOf(context, definition), input: digestOf(context, input) };
    const link = parentId ? linkOf(context, parentId, fingerprint) : undefined;
    const read = (runId: string) => readAttempts(context, runId, kind, fingerprint);
    if (resume !== undefined) return new Journal(context, request, fingerprint, await read(resume), link);
    const nestedId = link?.parent.read(link.key)?.value;
    const attempts = typeof nestedId === 'string' ? await read(nestedId).catch(ignoreNotFound) : undefined;
    return new Journal(context, request, fingerprint, attempts, link);
  }

  /** Completes the run's first event. This is the last step that may reject the call. */
  async opening(given: RunStartFields): Promise<RunStartFields> {
    const opening = { ...given, fingerprint: this.fingerprint };
    if (!this.last) return opening;
    const { runId } = this.last.start;
    return this.hasEnded
      ? { ...opening, runId }
      : claimNextAttempt(this.context, runId, opening, this.request.parentId);
  }

  /** Stores the run and announces its id. Returns a slot's checkpoints, unless the client can't resume runs. */
  async begin(call: Call): Promise<Checkpoints | undefined> {
    const { onStart } = this.request;
    if (!this.fingerprint && !onStart) return undefined;
    const run = this.context.runs.live.get(splitCallId(call.id).runId) as Run;
    // The link is stored together with the run's first event, so a parent never loses a run that has been paid for.
    this.started ??= Promise.all([this.link?.parent.write(this.link.key, run.id), this.context.runs.save(run)]).then(
      () => onStart?.(run.id),
    );
    await abortable(this.started, call.signal);
    if (!this.fingerprint) return undefined;
    if (this.last) {
      const how = this.hasEnded ? 'had already ended, and its value is from the log' : 'was resumed';
      call.emit({ type: 'note', text: `Run ${this.last.start.runId} ${how}. Usage and cost count only new requests.` });
    }
    const slots = checkpointsOfRuns.get(run) ?? [];
    checkpointsOfRuns.set(run, slots);
    slots[call.slot] = new Checkpoints(call, run, this.attempts, this.hasEnded);
    return slots[call.slot];
  }
}

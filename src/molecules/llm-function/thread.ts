import type { Message } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { RunRecord } from '../../engine/runs/read-run.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { FunctionResult } from './result.js';

/** A conversation that calls of LLM functions remember. `{}` begins one. */
export interface Thread {
  /** Its latest run, which each call that succeeds sets. With a shared store, another process can go on from it. */
  runId?: string;
}

/** How a call joins its thread. */
export interface ThreadContext {
  continueRun?: string;
  /** The thread's runs by id. They last as long as its object, whatever the store forgets. */
  held: Map<string, RunRecord>;
  /** Gets the run's id as it begins. */
  onRunStarted(runId: string): void;
  /** Leaves out the turns that the thread has seen already. */
  trim(messages: Message[]): Message[];
}

/** What is known of a thread. */
interface ThreadState {
  last: Promise<unknown>;
  openings: Set<string>;
  held: ThreadContext['held'];
  /** The run whose turn it is, or was last. */
  running?: string;
}

/** Has the calls of each thread take turns, so that each sees the one before. */
export class Threads {
  private readonly states = new WeakMap<Thread, ThreadState>();

  /** Makes a call when the thread's earlier ones are over. */
  take(
    thread: Thread,
    { signal, parentId }: RunHooks,
    call: (threadContext: ThreadContext) => Promise<FunctionResult<unknown>>,
  ): Promise<FunctionResult<unknown>> {
    const state: ThreadState = this.states.get(thread) ?? {
      last: Promise.resolve(),
      openings: new Set(),
      held: new Map(),
    };
    this.states.set(thread, state);
    if (state.running && parentId?.startsWith(`${state.running}.`)) {
      const message = "A nested call can't join the thread of the call that waits for it: give it another, or none.";
      throw new JustPromptError('invalid_input', message);
    }
    /** Notes whose turn it is. */
    const onRunStarted = (runId: string) => {
      state.running = runId;
    };
    const before = state.last;
    const turn = abortable(before, signal).then(async () => {
      if (!thread.runId) for (const known of [state.openings, state.held]) known.clear();
      let opening = '';
      /** Leaves out examples that the thread holds already. */
      const trim = (messages: Message[]) => {
        opening = JSON.stringify(messages.slice(0, -1));
        return state.openings.has(opening) ? messages.slice(-1) : messages;
      };
      const result = await call({ continueRun: thread.runId, held: state.held, onRunStarted, trim });
      state.openings.add(opening);
      thread.runId = result.runId;
      return result;
    });
    state.last = Promise.allSettled([before, turn]).then(() => {});
    return turn;
  }
}

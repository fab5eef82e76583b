import type { Message } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { RunRecord } from '../../engine/runs/read-run.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { FunctionResult } from './result.js';

/**
 * A conversation that calls of LLM functions remember. `{}` begins one.
 *
 * @example
 * ```ts
 * const chat = client.llmFunction({ input: z.object({ text: z.string() }), prompt: '{{text}}' });
 * const thread: Thread = {};
 * await chat({ text: 'My favourite colour is green.' }, { thread });
 * await chat({ text: 'What is my favourite colour?' }, { thread });
 * ```
 */
export interface Thread {
  /** The latest run, updated by each call that succeeded or ran a tool. With a shared store, another process can continue from it. */
  runId?: string;
}

/** What a call needs in order to continue its thread. */
export interface ThreadContext {
  continueRun?: string;
  /** The thread's runs by id. They are kept as long as the thread object exists, even if the store drops them. */
  held: Map<string, RunRecord>;
  /** Called with the run's id when it starts. */
  onRunStarted(runId: string): void;
  /** Removes the messages that the thread already contains. */
  trim(messages: Message[]): Message[];
}

/** The in-memory state of a thread. */
interface ThreadState {
  last: Promise<unknown>;
  sentPrefixes: Set<string>;
  held: ThreadContext['held'];
  /** The id of the current run, or of the last one. */
  running?: string;
}

/** Runs the calls of each thread one at a time, so that each call sees the previous one. */
export class Threads {
  private readonly states = new WeakMap<Thread, ThreadState>();

  /** Makes a call once the thread's earlier calls have ended. */
  take(
    thread: Thread,
    { signal, parentId }: RunHooks,
    call: (threadContext: ThreadContext) => Promise<FunctionResult<unknown>>,
  ): Promise<FunctionResult<unknown>> {
    const state: ThreadState = this.states.get(thread) ?? {
      last: Promise.resolve(),
      sentPrefixes: new Set(),
      held: new Map(),
    };
    this.states.set(thread, state);
    if (state.running && parentId?.startsWith(`${state.running}.`)) {
      const message = "A nested call can't join the thread of the call that waits for it: give it another, or none.";
      throw new JustPromptError('invalid_input', message);
    }
    const onRunStarted = (runId: string) => {
      state.running = runId;
    };
    const before = state.last;
    const turn = abortable(before, signal).then(async () => {
      if (!thread.runId) for (const known of [state.sentPrefixes, state.held]) known.clear();
      let prefix = '';
      /** Removes the examples if the thread already contains them. */
      const trim = (messages: Message[]) => {
        prefix = JSON.stringify(messages.slice(0, -1));
        return state.sentPrefixes.has(prefix) ? messages.slice(-1) : messages;
      };
      const join = (runId?: string) => {
        state.sentPrefixes.add(prefix);
        thread.runId = runId;
      };
      const result = await call({ continueRun: thread.runId, held: state.held, onRunStarted, trim }).catch((error) => {
        // A tool may have changed something, so the model must know of it even though the call failed.
        const run = error instanceof JustPromptError ? error.run : undefined;
        if (run?.steps.some(({ toolCalls }) => toolCalls.some(({ ms }) => ms !== undefined))) join(run.runId);
        throw error;
      });
      join(result.runId);
      return result;
    });
    state.last = Promise.allSettled([before, turn]).then(() => {});
    return turn;
  }
}

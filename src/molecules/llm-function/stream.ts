import type { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { AsyncQueue } from '../../atoms/shared/async-queue.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import { onAbort } from '../../atoms/shared/waiting.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { FunctionResult } from './result.js';

/** A value in which any part may still be missing, and the last string may be incomplete. */
type DeepPartial<Value> = Value extends Date
  ? Value
  : Value extends readonly (infer Item)[]
    ? DeepPartial<Item>[]
    : Value extends object
      ? { [Key in keyof Value]?: DeepPartial<Value[Key]> }
      : Value;

/**
 * One element of a stream. Partial values have the type `Written`, because the schema's transforms have not run yet.
 */
type Piece<Value, Written> = [Value] extends [readonly (infer Item)[]]
  ? Item
  : DeepPartial<Written> | DeepPartial<Value>;

/** A call in progress. Leaving its loop early aborts it. */
export interface FunctionStream<Value, Written = Value> extends AsyncIterable<Piece<Value, Written>> {
  /** The complete, validated value, with its report. */
  result: Promise<FunctionResult<Value>>;
}

async function* textsOf(batches: AsyncIterable<RunEvent[]>): AsyncGenerator<string> {
  for await (const batch of batches) for (const event of batch) if (event.type === 'text') yield event.text;
}

/** Starts a call, and streams its answer. */
export function streamOf(
  output: SchemaAdapter | undefined,
  hooks: RunHooks,
  start: (hooks: RunHooks) => Promise<FunctionResult<unknown>>,
): FunctionStream<unknown> {
  const inbox = new AsyncQueue<RunEvent>();
  const controller = new AbortController();
  const stop = onAbort(hooks.signal, () => controller.abort(hooks.signal?.reason));
  let ownRunId: string | undefined;
  const onEvent = (event: RunEvent) => {
    // The first event is the call's own. What nested runs write is not part of its answer.
    ownRunId ??= event.runId;
    if (event.runId === ownRunId) inbox.push(event);
    hooks.onEvent?.(event);
  };
  const result = start({ signal: controller.signal, onEvent }).finally(() => {
    stop();
    inbox.end();
  });
  // This prevents an unhandled rejection when the caller uses only the loop, which throws the same error.
  result.catch(() => {});

  /** Yields the pieces, and then throws if the run failed. */
  async function* read(): AsyncGenerator<unknown> {
    try {
      if (output) yield* (await import('./stream-values.js')).valuesOf(output, inbox.batches(), result);
      else yield* textsOf(inbox.batches());
      await result;
    } finally {
      controller.abort();
    }
  }
  const pieces = read();
  return { result, [Symbol.asyncIterator]: () => pieces };
}

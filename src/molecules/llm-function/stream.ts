import type { SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { AsyncQueue } from '../../atoms/shared/async-queue.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import { onAbort } from '../../atoms/shared/waiting.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { FunctionResult } from './result.js';

/** A value of which any part may be missing yet, and whose last text may still grow. */
type DeepPartial<Value> = Value extends readonly (infer Item)[]
  ? DeepPartial<Item>[]
  : Value extends object
    ? { [Key in keyof Value]?: DeepPartial<Value[Key]> }
    : Value;

/** What a stream gives at a time. A partial value is as the model has `Written` it, before the schema's transforms. */
type Piece<Value, Written> = [Value] extends [readonly (infer Item)[]]
  ? Item
  : DeepPartial<Written> | DeepPartial<Value>;

/** A call under way. Leaving its loop early aborts it. */
export interface FunctionStream<Value, Written = Value> extends AsyncIterable<Piece<Value, Written>> {
  /** The validated whole, with its report. */
  result: Promise<FunctionResult<Value>>;
}

/** Gives text as it comes. */
async function* textsOf(batches: AsyncIterable<RunEvent[]>): AsyncGenerator<string> {
  for await (const batch of batches) for (const event of batch) if (event.type === 'text') yield event.text;
}

/** Starts a call, and gives its answer piece by piece. */
export function streamOf(
  output: SchemaAdapter | undefined,
  hooks: RunHooks,
  start: (hooks: RunHooks) => Promise<FunctionResult<unknown>>,
): FunctionStream<unknown> {
  const inbox = new AsyncQueue<RunEvent>();
  const controller = new AbortController();
  const stop = onAbort(hooks.signal, () => controller.abort(hooks.signal?.reason));
  /** Feeds the stream, and the caller's own listener. */
  const onEvent = (event: RunEvent) => {
    inbox.push(event);
    hooks.onEvent?.(event);
  };
  const result = start({ signal: controller.signal, onEvent }).finally(() => {
    stop();
    inbox.end();
  });
  // A caller may read only the loop, which throws the same.
  result.catch(() => {});

  /** The pieces, and then the run's failure if it had one. */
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

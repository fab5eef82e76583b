import { JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import { abortError } from '../../atoms/shared/waiting.js';
import { checkCount } from './definition.js';
import type { FunctionResult, Outcome } from './result.js';

const DEFAULT_CONCURRENCY = 8;

/** Options for running a function on many inputs. */
export interface MapOptions<Value> {
  /** How many inputs run at the same time. The default is 8. */
  concurrency?: number;
  /** Called with each outcome as it arrives, and the index of its input. */
  onOutcome?(outcome: Outcome<Value>, index: number): unknown;
  signal?: AbortSignal;
}

function toFailedOutcome(thrown: unknown): Outcome<never> {
  const { kind, message } = toFailure(thrown);
  const error = thrown instanceof JustPromptError ? thrown : new JustPromptError(kind, message, { cause: thrown });
  return { status: 'error', error, steps: [], notes: [], ...error.run };
}

/**
 * Runs every input with limited concurrency. Outcomes are in input order, and one failure does not affect the others.
 */
export async function mapInputs<Input, Value>(
  inputs: Iterable<Input>,
  { concurrency = DEFAULT_CONCURRENCY, signal }: MapOptions<Value>,
  run: (input: Input, signal: AbortSignal) => Promise<FunctionResult<Value>>,
  report: (outcome: Outcome<Value>, index: number) => void,
): Promise<Outcome<Value>[]> {
  checkCount('concurrency', concurrency);
  if (typeof inputs === 'string' || !inputs?.[Symbol.iterator]) {
    throw new JustPromptError('invalid_input', '.map takes a list of inputs: give it an array.');
  }
  const all = [...inputs];
  const outcomes = new Array<Outcome<Value>>(all.length);
  const queue = all.entries();
  /** Takes inputs from the queue until none is left. */
  const work = async () => {
    // Each worker has its own signal, because Node warns of a leak when one signal has more than ten listeners.
    const own = AbortSignal.any(signal ? [signal] : []);
    for (const [index, input] of queue) {
      const outcome = own.aborted ? toFailedOutcome(abortError(own)) : await run(input, own).catch(toFailedOutcome);
      outcomes[index] = outcome;
      report(outcome, index);
    }
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, all.length) }, work));
  return outcomes;
}

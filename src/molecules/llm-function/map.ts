import { JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import { abortError } from '../../atoms/shared/waiting.js';
import { checkCount } from './definition.js';
import type { FunctionResult, Outcome } from './result.js';

const DEFAULT_CONCURRENCY = 8;

/** How many inputs are run. */
export interface MapOptions<Value> {
  /** Inputs at once; 8 by default. */
  concurrency?: number;
  /** Gets each outcome as it comes, with its input's place. */
  onOutcome?(outcome: Outcome<Value>, index: number): unknown;
  signal?: AbortSignal;
}

/** Anything thrown, as an outcome. */
function toFailedOutcome(thrown: unknown): Outcome<never> {
  const { kind, message } = toFailure(thrown);
  const error = thrown instanceof JustPromptError ? thrown : new JustPromptError(kind, message, { cause: thrown });
  return { status: 'error', error, steps: [], notes: [], ...error.run };
}

/** Runs every input, a few at a time. Outcomes are in the inputs' order, and a failure keeps to its own. */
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
    // One each, since a signal warns of a leak from its eleventh listener on.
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

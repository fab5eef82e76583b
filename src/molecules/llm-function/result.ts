import type { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunReport } from '../../atoms/shared/report.js';

/**
 * A value, with the report of the run that made it.
 *
 * @example
 * ```ts
 * const greet = client.llmFunction({ prompt: 'Say hello.' });
 * const result: FunctionResult<string> = await greet.run();
 * console.log(result.value, result.usage);
 * ```
 */
export interface FunctionResult<Value> extends RunReport {
  status: 'ok';
  runId: string;
  value: Value;
}

/**
 * One of several results, which may be a failure.
 *
 * @example
 * ```ts
 * const greet = client.llmFunction({ prompt: 'Say hello.' });
 * const outcomes: Outcome<string>[] = await greet.compare(undefined, ['openai:auto', 'gemini:auto']);
 * for (const each of outcomes) console.log(each.status === 'ok' ? each.value : each.error.message);
 * ```
 */
export type Outcome<Value> = FunctionResult<Value> | (RunReport & { status: 'error'; error: JustPromptError });

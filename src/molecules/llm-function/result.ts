import type { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunReport } from '../../atoms/shared/report.js';

/** A value, with the report of the run that made it. */
export interface FunctionResult<Value> extends RunReport {
  status: 'ok';
  runId: string;
  value: Value;
}

/** One of several results, which may be a failure. */
export type Outcome<Value> = FunctionResult<Value> | (RunReport & { status: 'error'; error: JustPromptError });

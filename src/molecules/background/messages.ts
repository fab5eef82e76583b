import type { Settings } from '../../atoms/settings/types.js';
import type { Failure } from '../../atoms/shared/errors.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { Job } from './job.js';

/** All that a worker needs. It holds keys and the prompt, so it travels only through the pipe. */
export interface Assignment {
  /** The sender's version, since the program on disk may have been upgraded while it ran. */
  version: string;
  settings: Settings;
  traceparent?: string;
  job: Job;
}

/** What a worker is told by the process that started it. */
export type ToWorker =
  | ({ type: 'assignment' } & Assignment)
  | { type: 'project-dirs'; dirs: string[] }
  | { type: 'report' }
  | { type: 'cancel' };

/** What a worker tells the process that started it, for as long as that listens. */
export type FromWorker =
  /** From here on the worker may spend money, so the job must not be started anywhere else. */
  | { type: 'accepted' }
  | { type: 'refused'; failure: Failure }
  | { type: 'started'; runId: string }
  | { type: 'event'; event: RunEvent }
  | { type: 'log'; line: string }
  /** The answer to `report`. The last result is sent unasked. */
  | { type: 'result'; result: RunResult; ended: boolean };

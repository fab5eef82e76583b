import * as z from 'zod';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import { HttpError } from '../errors.js';

const ONE_ANSWER = 'this API gives one answer: name one model, or a chain such as a|b';

/** The schema of the `model` parameter, which must name a single model. */
export const modelParameter = z
  .string()
  .trim()
  .min(1, 'Give a model string, such as auto')
  .max(2000)
  .refine((model) => !model.includes(','), `It is a list, and ${ONE_ANSWER}`);

/** Rejects a model string that expands to several models, such as `all` or some aliases. */
export function checkOneSlot(models: string[]): void {
  if (models.length === 1) return;
  throw new HttpError(400, `"model" stands for ${models.length} models, and ${ONE_ANSWER}.`, { param: 'model' });
}

/**
 * Converts a failed slot to an error. `thrown` is the original error, if known, and supplies the provider's retry
 * delay.
 */
export function failureOf({ error, finish, failedBefore = [] }: SlotResult, thrown?: unknown): JustPromptError {
  const { kind = 'internal', message = 'The call ended with no answer.' } = error ?? {};
  const earlier = failedBefore.map((link) => ` Before that, ${link.model} failed: ${link.error.message}`).join('');
  // The caller's own token limit caused this failure, so it is reported as a client error.
  if (finish === 'length') return new HttpError(400, message + earlier, { code: kind });
  return new JustPromptError(kind, message + earlier, { retryAfterMs: (thrown as JustPromptError)?.retryAfterMs });
}

/** Returns the fields that OpenAI's formats have no place for, which are sent as `just_prompt`. */
export function extrasOf(runId: string, runNotes: string[], slot: SlotResult) {
  const notes = [...runNotes, ...slot.notes];
  return { run_id: runId, notes, cost_usd: slot.costUsd, failed_before: slot.failedBefore };
}

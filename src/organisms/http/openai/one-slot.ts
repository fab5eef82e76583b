import * as z from 'zod';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import { HttpError } from '../errors.js';

const ONE_ANSWER = 'this API gives one answer: name one model, or a chain such as a|b';

/** The parameter `model`. */
export const modelParameter = z
  .string()
  .trim()
  .min(1, 'Give a model string, such as auto')
  .max(2000)
  .refine((model) => !model.includes(','), `It is a list, and ${ONE_ANSWER}`);

/** Refuses a model string that stands for several models, as `all` and an alias may. */
export function checkOneSlot(models: string[]): void {
  if (models.length === 1) return;
  throw new HttpError(400, `"model" stands for ${models.length} models, and ${ONE_ANSWER}.`, { param: 'model' });
}

/** A slot's failure as an error. A provider's own wish for a pause is in `thrown`, where that is at hand. */
export function failureOf({ error, finish, failedBefore = [] }: SlotResult, thrown?: unknown): JustPromptError {
  const { kind = 'internal', message = 'The call ended with no answer.' } = error ?? {};
  const earlier = failedBefore.map((link) => ` Before that, ${link.model} failed: ${link.error.message}`).join('');
  // The caller's own token cap is the cause, and the caller can mend it.
  if (finish === 'length') return new HttpError(400, message + earlier, { code: kind });
  return new JustPromptError(kind, message + earlier, { retryAfterMs: (thrown as JustPromptError)?.retryAfterMs });
}

/** What OpenAI's formats have no place for. */
export function extrasOf(runId: string, runNotes: string[], slot: SlotResult) {
  const notes = [...runNotes, ...slot.notes];
  return { run_id: runId, notes, cost_usd: slot.costUsd, failed_before: slot.failedBefore };
}

import { JustPromptError } from '../../atoms/shared/errors.js';
import type { Step } from '../../atoms/shared/report.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { compact } from '../../atoms/shared/utils.js';
import { type ModelReturnedEvent, spendOf } from '../../engine/runs/fold.js';
import type { FunctionResult, Outcome } from './result.js';

/** What a slot has produced. It is kept outside the run's events, because values need not be JSON. */
export interface SlotOutput {
  steps: Step[];
  value?: unknown;
  /** The model requests of the slot and its nested runs. It is set only if the slot can have nested runs. */
  requests?: ModelReturnedEvent[];
}

/** Converts a run's slots to outcomes, with the value and steps that each produced. */
export function outcomesOf(run: RunResult, produced: SlotOutput[]): Outcome<unknown>[] {
  return run.results.map((slot, index) => {
    const { model, resolvedModel, text = slot.partialText, sources, media, reasoning, finish, ms, error } = slot;
    const { steps = [], value, requests } = produced[index] ?? {};
    const { usage, costUsd } = requests ? spendOf(requests) : slot;
    const passedOver = (slot.failedBefore ?? []).map((each) => `${each.model} was passed over: ${each.error.message}`);
    const notes = [...run.notes, ...passedOver, ...slot.notes];
    const report = compact({
      runId: run.runId,
      model,
      resolvedModel,
      text,
      sources,
      media,
      reasoning,
      finish,
      usage,
      costUsd,
      ms,
      steps,
      notes,
      masked: run.masked,
    });
    if (!error) return { status: 'ok', value, ...report };
    return { status: 'error', error: new JustPromptError(error.kind, error.message, { run: report }), ...report };
  });
}

/** Returns the result of a single-slot run, or throws its error. */
export function resultOf([outcome]: Outcome<unknown>[]): FunctionResult<unknown> {
  if (outcome?.status === 'ok') return outcome;
  throw outcome?.error;
}

import type { RunEvent } from '../../../atoms/shared/events.js';
import type { RunResult } from '../../../atoms/shared/result.js';
import { type RunStart, slotsOf } from '../../../engine/runs/fold.js';
import { LiveLines } from './live-lines.js';
import type { Output } from './output.js';
import { printAnswers, printLabelledAnswer } from './run-view.js';

/** Prints a run's answers as early as it can: one model's as it arrives, and at a terminal, several as each ends. */
export class LiveAnswers {
  private readonly lines: LiveLines;
  private start?: RunStart;
  private mode: 'streamed' | 'as-finished' | 'at-end' = 'at-end';
  /** The slots whose text has been printed. */
  private readonly shown = new Set<number>();

  constructor(
    private readonly output: Output,
    private readonly options: { json: boolean; toFiles: boolean },
  ) {
    this.lines = new LiveLines(output.err);
  }

  /** Updates the live lines, and prints what the event makes ready. */
  onEvent(event: RunEvent): void {
    const { out } = this.output;
    const { slot = 0 } = event;
    if (event.type === 'run-started') this.begin(event);
    this.lines.onEvent(event);
    if (event.type === 'text' && this.mode === 'streamed') {
      this.shown.add(slot);
      out.answer(event.text, () => this.lines.hide());
      if (out.isAwaitingTable) this.lines.reveal();
    } else if (event.type === 'model-answered' && this.mode === 'as-finished' && this.start && event.text) {
      const role = slot === this.start.models.length ? 'ceo' : undefined;
      const model = slotsOf(this.start)[slot] ?? event.model;
      this.lines.makeWayFor(slot);
      if (this.shown.size > 0) out.lines(['']);
      printLabelledAnswer(out, { model, resolvedModel: event.model, role, status: 'ok', text: event.text });
      this.shown.add(slot);
    }
  }

  /** Erases the live lines. */
  stop(): void {
    this.lines.stop();
  }

  /** Prints what has not been printed yet. */
  finish(result: RunResult): void {
    const { out } = this.output;
    if (this.shown.size === 0) printAnswers(this.output, result);
    else if (this.mode === 'as-finished') {
      for (const [index, slot] of result.results.entries()) {
        if (this.shown.has(index) || !(slot.text ?? slot.partialText)) continue;
        out.lines(['']);
        printLabelledAnswer(out, slot);
      }
    }
  }

  private begin(start: RunStart): void {
    this.start = start;
    const { json, toFiles } = this.options;
    if (json || (toFiles && start.ceoModel === undefined)) return;
    if (slotsOf(start).length > 1) this.mode = this.output.out.isTerminal ? 'as-finished' : 'at-end';
    // With a schema the answer may be requested again, and printed text can't be taken back, so it isn't streamed.
    else if (!start.schema) this.mode = 'streamed';
  }
}

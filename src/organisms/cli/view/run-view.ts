import stringWidth from 'string-width';
import { advisorLines } from '../../../atoms/shared/ranking.js';
import type { RunResult, SlotResult } from '../../../atoms/shared/result.js';
import { sourceLines } from '../../../atoms/shared/sources.js';
import { isUnsaved } from '../../../engine/runs/wire.js';
import { count, dollars, duration, oneLine } from './format.js';
import type { Output } from './output.js';
import type { Screen, Style } from './screen.js';
import { type Column, MODEL_COLUMN, type Row, table } from './table.js';

const USAGE_COLUMNS = ['time', 'in', 'out', 'cost'].map((title) => ({ title, right: true }));
const COLUMNS: Column[] = [MODEL_COLUMN, ...USAGE_COLUMNS];

type Answer = Pick<SlotResult, 'model' | 'resolvedModel' | 'role' | 'status' | 'text' | 'partialText'>;

/** Returns the model string as typed, or the resolved model if the typed one doesn't show which model answered. */
function nameOf({ model, resolvedModel = model, role }: Answer): string {
  const namesModel = !model.includes('|') && model.includes(resolvedModel.slice(resolvedModel.indexOf(':')));
  return `${role ? 'CEO ' : ''}${namesModel ? model : resolvedModel}`;
}

/** Returns a horizontal rule with a name in it. A long name is shortened, and the remark after it is not. */
export function heading(screen: Screen, name: string, remark = ''): string {
  const width = Math.min(screen.width, 80);
  const shown = oneLine(name, Math.max(1, width - 6 - remark.length)) + remark;
  const rest = '─'.repeat(Math.max(0, width - stringWidth(shown) - 4));
  return `${screen.paint('dim', '──')} ${screen.paint('bold', shown)} ${screen.paint('dim', rest)}`;
}

/** Prints an answer, or the partial text of a failed one, under its model's name. */
export function printLabelledAnswer(out: Screen, slot: Answer): void {
  const whole = slot.status === 'ok';
  if (out.isTerminal) out.lines([heading(out, nameOf(slot), whole ? '' : ' (unfinished)')]);
  else out.write(`Model: ${oneLine(slot.model)}\n${whole ? 'Response' : 'Partial response'}: `);
  out.answer(slot.text ?? slot.partialText ?? '');
  out.endLine();
}

/** Prints every slot that has text, in request order. */
export function printLabelledAnswers(out: Screen, slots: SlotResult[]): void {
  for (const [index, slot] of slots.filter(({ text, partialText }) => text ?? partialText).entries()) {
    if (out.isTerminal && index > 0) out.lines(['']);
    printLabelledAnswer(out, slot);
  }
}

/** Prints the main output, which is the answers, a board's decision, or the paths of the saved answers. */
export function printAnswers({ out }: Output, result: RunResult): void {
  const { results, filePaths, decision } = result;
  const [first] = results;
  if (decision !== undefined) out.answer(decision);
  // The CEO failed to decide, so print the members' answers instead.
  else if (results.some(({ role }) => role)) printLabelledAnswers(out, results);
  else if (filePaths) {
    for (const path of filePaths) out.text(`${path}\n`);
    printLabelledAnswers(
      out,
      results.filter((slot) => slot.partialText || isUnsaved(result, slot)),
    );
  } else if (results.length > 1) printLabelledAnswers(out, results);
  else out.answer(first?.text ?? first?.partialText ?? '');
}

/** Collects the sources, the notes, the errors and the fields on which the models disagree. */
function collectRemarks({ results, notes, agreement = {} }: RunResult): [text: string, style?: Style][] {
  const remarks: [string, Style?][] = [];
  for (const { model, error, failedBefore = [], notes: own, sources } of results) {
    for (const line of sources ? [`Sources (${model}):`, ...sourceLines(sources)] : []) remarks.push([line]);
    const passed = failedBefore.map((before) => `${before.model} failed first. ${before.error.message}`);
    for (const note of [...passed, ...own]) remarks.push([`Note (${model}): ${note}`, 'yellow']);
    if (error) remarks.push([`Error (${model}): ${error.message}`, 'red']);
  }
  for (const note of notes) remarks.push([`Note: ${note}`, 'yellow']);
  for (const [field, values] of Object.entries(agreement)) {
    const given = values.map(({ value, models }) => `${oneLine(JSON.stringify(value), 60)} (${models.join(', ')})`);
    if (values.length > 1) remarks.push([`They differ on ${JSON.stringify(field)}: ${given.join('; ')}`]);
  }
  return remarks;
}

/** Builds the table of time, tokens and cost. */
function usageTable(err: Screen, { results, usage, costUsd, unpriced, findings }: RunResult): string[] {
  const rows = results.map((slot): Row => {
    const time = { ok: duration(slot.ms ?? 0), error: 'failed', pending: 'pending' }[slot.status];
    const cells = [
      nameOf(slot),
      time,
      count(slot.usage?.inputTokens),
      count(slot.usage?.outputTokens),
      dollars(slot.costUsd),
    ];
    return { cells, style: slot.status === 'error' ? 'red' : undefined };
  });
  if (findings?.some(({ verdict }) => verdict)) {
    // Verifying belongs to no slot, so it is what the slots leave of the total.
    const rest = (of: (spend: Pick<RunResult, 'usage' | 'costUsd'>) => number | undefined) => {
      const total = of({ usage, costUsd });
      return total && Math.max(0, total - results.reduce((sum, slot) => sum + (of(slot) ?? 0), 0));
    };
    const tokens = [rest((each) => each.usage?.inputTokens), rest((each) => each.usage?.outputTokens)];
    const cost = unpriced ? undefined : rest((each) => each.costUsd);
    rows.push({ cells: ['verifying', '', ...tokens.map((each) => count(each)), dollars(cost)] });
  }
  if (rows.length > 1 && costUsd) {
    const cost = `${unpriced ? '>' : ''}${dollars(costUsd)}`;
    rows.push({ cells: ['total', '', count(usage?.inputTokens), count(usage?.outputTokens), cost], style: 'bold' });
  }
  return table(err, COLUMNS, rows);
}

/** Prints everything except the answers to stderr: notes, errors, usage and the run id. */
export function printSummary({ out, err, context }: Output, result: RunResult): void {
  const printed = result.results.some(({ text, partialText }) => text ?? partialText);
  if (out.isTerminal) out.endLine();
  // A piped answer gets no trailing newline, so the program that read it may have left the cursor in mid-line.
  if (printed && (err.isTerminal || !out.isTerminal)) err.lines(['']);
  const remarks = collectRemarks(result);
  for (const line of advisorLines(result)) err.say(line);
  for (const [text, style] of remarks) err.say(text, style);
  if (result.results.some(({ role }) => role)) for (const path of result.filePaths ?? []) err.text(`Saved ${path}\n`);
  if (printed || result.usage) err.lines([...(remarks.length > 0 ? [''] : []), ...usageTable(err, result)]);
  if (context.settings.history) err.say(`run ${result.runId}`, 'dim');
}

import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import type { Message } from '../../../atoms/shared/data-types.js';
import type { RunSummary } from '../../../atoms/store/types.js';
import type { RunRecord } from '../../../engine/runs/read-run.js';
import { knownTokens, type Passage, type UsageReport } from '../../../molecules/history.js';
import { count, dollars, localTime, oneLine, pluralize } from './format.js';
import type { Output } from './output.js';
import { printFindings } from './review-view.js';
import { heading, printLabelledAnswers, printSummary } from './run-view.js';
import { MAX_PROSE_COLUMNS, type Screen } from './screen.js';
import { MODEL_COLUMN, type Row, table } from './table.js';

/** The number of lines of an attached text that are shown in a terminal. */
const ATTACHMENT_PREVIEW_LINES = 5;

/** Prints one line per run. The cost column is left out on a narrow terminal. */
export function printRuns(out: Screen, runs: RunSummary[]): void {
  const narrow = out.width < 60;
  const rows = runs.map(({ runId, time, answered, failed = 0, costUsd, title }): Row => {
    const outcome = answered === undefined ? '-' : `${answered}/${answered + failed}`;
    const when = localTime(time).slice(out.isTerminal ? 5 : 0);
    return {
      cells: [runId, when, outcome, ...(narrow ? [] : [dollars(costUsd)]), title],
      style: answered === 0 ? 'red' : undefined,
    };
  });
  const cost = narrow ? [] : [{ title: 'cost', right: true }];
  out.lines(
    table(
      out,
      [{ title: 'run' }, { title: 'time' }, { title: 'ok' }, ...cost, { title: 'prompt', minWidth: 20 }],
      rows,
    ),
  );
}

/** Prints the runs that a search found, each with the passage that matched. */
export function printMatches(out: Screen, matches: { run: RunSummary; passage?: Passage }[]): void {
  const width = Math.min(out.width, MAX_PROSE_COLUMNS);
  for (const [index, { run, passage }] of matches.entries()) {
    const [id, time] = [out.paint('bold', run.runId), out.paint('dim', localTime(run.time).slice(5))];
    const head = `${id}  ${time}`;
    const room = width - stringWidth(head) - 2;
    const title = oneLine(run.title, room < 20 ? width : room);
    if (index > 0) out.lines(['']);
    out.lines(room < 20 ? [...(room < -2 ? [id, time] : [head]), title] : [`${head}  ${title}`]);
    if (!passage) continue;
    const { source, before, match, after } = passage;
    const marked = out.rich ? out.paint('bold', out.paint('yellow', oneLine(match))) : `«${oneLine(match)}»`;
    const text = `${out.paint('dim', `${oneLine(source)}:`)} ${oneLine(before)}${marked}${oneLine(after)}`;
    const lines = wrapAnsi(text, Math.max(1, width - 2), { hard: true }).split('\n');
    out.lines(lines.map((line) => `  ${line}`));
  }
}

/** Formats a message. The parts before the last are attachments, and `brief` shows only their first lines. */
function textOf(message: Message, brief: boolean): string {
  if (message.role === 'assistant') return message.text;
  if (message.role === 'tool') return message.results.map(({ name, content }) => `${name}: ${content}`).join('\n');
  const texts = message.parts.map((part, index) => {
    if (part.type === 'file') return `[${part.name ?? part.mediaType}]`;
    const lines = part.text.trimEnd().split('\n');
    const more = lines.length - ATTACHMENT_PREVIEW_LINES;
    if (!brief || index === message.parts.length - 1 || more <= 1) return lines.join('\n');
    return [...lines.slice(0, ATTACHMENT_PREVIEW_LINES), `[${pluralize(more, 'more line')}]`].join('\n');
  });
  return texts.join('\n\n');
}

/** Prints a run's prompt and answers, or a review's findings, and then its summary. */
export async function printRun(output: Output, { start, result }: RunRecord): Promise<void> {
  if (start.kind === 'review') {
    await printFindings(output, result);
    printSummary(output, result);
    return;
  }
  const { out } = output;
  await out.loadRenderer();
  const names = { user: 'Prompt', assistant: 'Assistant', tool: 'Tools' };
  const turns = start.messages.map((message) => ({ name: names[message.role], text: textOf(message, out.isTerminal) }));
  if (start.system) turns.unshift({ name: 'System', text: start.system });
  if (start.continues) turns.unshift({ name: 'Continues', text: start.continues });
  for (const { name, text } of turns) {
    out.write(out.isTerminal ? `${heading(out, name)}\n` : `${name}: `);
    if (name === names.assistant) out.answer(text);
    else out.prose(text);
    out.endLine();
    if (out.isTerminal) out.lines(['']);
  }
  printLabelledAnswers(out, result.results);
  printSummary(output, result);
}

/** Prints the spend by model. */
export function printUsage(out: Screen, { since, models, total }: UsageReport): void {
  if (models.length === 0) {
    out.say(`No calls since ${since}.`);
    return;
  }
  const rows = [...models, { model: 'total', ...total }].map((row, index): Row => {
    const { model, calls, unpricedCalls, costUsd } = row;
    const { inputTokens, outputTokens } = knownTokens(row) ?? {};
    const cost = unpricedCalls === calls ? '-' : `${unpricedCalls > 0 ? '>' : ''}${dollars(costUsd)}`;
    const cells = [model, count(calls), count(inputTokens), count(outputTokens), cost];
    return { cells, style: index === models.length ? 'bold' : undefined };
  });
  const figures = ['calls', 'in', 'out', 'cost'].map((title) => ({ title, right: true }));
  out.lines(table(out, [MODEL_COLUMN, ...figures], rows));
  const unpriced = total.unpricedCalls > 0 ? ` ${pluralize(total.unpricedCalls, 'call')} had no known price.` : '';
  out.say(`Since ${since} (UTC).${unpriced}`, 'dim');
}

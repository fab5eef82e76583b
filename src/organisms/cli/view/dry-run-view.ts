import type { DryRunResponse, Estimate } from '../../../atoms/shared/dry-run-result.js';
import { count, dollars, oneLine, pluralize } from './format.js';
import type { Output } from './output.js';
import { type Column, MODEL_COLUMN, type Row, table } from './table.js';

/** At a terminal, each list is cut to this many rows, so that its start doesn't scroll away. */
const MAX_TERMINAL_ROWS = 20;
/** The note that sums up the table of left-out files. */
const LEFT_OUT_NOTE = /^Not (attached|reviewed): /;

const pathColumn = (title: string): Column => ({ title, minWidth: 24, truncateMiddle: true });
const numberColumn = (title: string): Column => ({ title, right: true });
const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
const tokensCell = (items: number[]) => `~${count(sum(items))}`;

function estimateRow({
  model,
  resolvedModel,
  role,
  requests,
  inputTokens,
  inputCostUsd,
  contextWindow,
  fits,
}: Estimate): Row {
  const name = `${role ? 'CEO ' : ''}${resolvedModel ?? model}${requests > 1 ? ` ×${count(requests)}` : ''}`;
  const fit = fits === undefined ? '-' : fits ? 'yes' : 'no';
  const cells = [name, tokensCell([inputTokens]), dollars(inputCostUsd), count(contextWindow), fit];
  return { cells, style: fits === false ? 'red' : undefined };
}

function estimateRows(estimates: Estimate[]): Row[] {
  const rows = estimates.map(estimateRow);
  const costs = estimates.flatMap(({ inputCostUsd }) => inputCostUsd ?? []);
  if (rows.length < 2 || costs.length === 0) return rows;
  const cost = `${costs.length < rows.length ? '>' : ''}${dollars(sum(costs))}`;
  const tokens = tokensCell(estimates.map(({ inputTokens }) => inputTokens));
  return [...rows, { cells: ['total', tokens, cost], style: 'bold' }];
}

/** Prints a dry run as tables on stdout, and its notes on stderr. */
export function printDryRun({ out, err }: Output, { files, leftOut, masked, estimates, notes }: DryRunResponse): void {
  const print = (columns: Column[], rows: Row[]) => {
    if (rows.length > 0) out.lines([...table(out, columns, rows, out.isTerminal ? out.width : Infinity), '']);
  };
  const firstRows = (lines: string[][]): Row[] => {
    const rows = lines.slice(0, out.isTerminal ? MAX_TERMINAL_ROWS : undefined).map((cells) => ({ cells }));
    const more = lines.length - rows.length;
    return more > 0 ? [...rows, { cells: [`and ${count(more)} more (see --json)`], style: 'dim' }] : rows;
  };
  const fileRows = firstRows(files.map(({ path, tokens }) => [path, tokensCell([tokens])]));
  const total = [pluralize(files.length, 'file'), tokensCell(files.map(({ tokens }) => tokens))];
  if (files.length > 1) fileRows.push({ cells: total, style: 'bold' });
  print([pathColumn('file'), numberColumn('tokens')], fileRows);
  print([pathColumn('left out'), { title: 'reason' }], firstRows(leftOut.map(({ path, reason }) => [path, reason])));
  print(
    [pathColumn('masked'), numberColumn('line'), { title: 'kind' }],
    firstRows(masked.map(({ where, line, kind }) => [where, String(line), kind])),
  );
  for (const { model, resolvedModel = model, parts = [] } of estimates) {
    const rows = parts.map((part) => [part.description, tokensCell([part.inputTokens]), dollars(part.inputCostUsd)]);
    print(
      [pathColumn(`parts for ${oneLine(resolvedModel)}`), ...['in', 'input cost'].map(numberColumn)],
      firstRows(rows),
    );
  }
  print([MODEL_COLUMN, ...['in', 'input cost', 'window', 'fits'].map(numberColumn)], estimateRows(estimates));
  const isInTable = (note: string) => out.isTerminal && leftOut.length > 0 && LEFT_OUT_NOTE.test(note);
  for (const note of notes) if (!isInTable(note)) err.say(`Note: ${note}`, 'yellow');
  err.say('Dry run: nothing was sent. Answers cost extra.', 'dim');
}

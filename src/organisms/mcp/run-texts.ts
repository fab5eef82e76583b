import { advisorLines } from '../../atoms/shared/ranking.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { sourceLines } from '../../atoms/shared/sources.js';
import { isUnsaved } from '../../engine/runs/wire.js';

/** Builds the first text block. It keeps the Python just-prompt's format, which programs may parse. */
function mainText({ results, responses, filePaths, decision }: RunResult): string {
  if (!filePaths) {
    const answers = results.map(
      ({ model, role }, index) => `${role ? 'CEO' : 'Model'}: ${model}\nResponse: ${responses[index]}`,
    );
    // A board's decision, in the last slot, is what the caller came for.
    return (decision === undefined ? answers : [`Decision:\n${decision}\n`, ...answers.slice(0, -1)]).join('\n');
  }
  const ceo = results.find(({ role }) => role === 'ceo');
  const members = results.filter((slot) => slot !== ceo && slot.file).length;
  if (ceo?.file && filePaths.length === members + 2) {
    return `Board responses and CEO decision saved.\nCEO prompt file: ${filePaths[members]}\nCEO decision file: ${ceo.file}`;
  }
  if (filePaths.length === 0) return 'No response has been saved.';
  const undecided = ceo && ceo.status !== 'ok' ? 'The CEO has not decided. ' : '';
  return `${undecided}Responses saved to:\n${filePaths.join('\n')}`;
}

/** Formats dollars to three significant digits, so that small amounts stay visible. */
export function dollars(sum: number): string {
  // This avoids `toLocaleString`, whose first use loads locale data and takes longer than a whole tool call.
  const decimals = Math.min(20, Math.max(0, 2 - Math.floor(Math.log10(sum))));
  return `$${sum.toFixed(decimals).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1')}`;
}

/** Returns the lines about one slot that the first block leaves out, such as notes and partial text. */
export function slotLines(result: RunResult, slot: SlotResult, index: number): string[] {
  const { model, resolvedModel, status, failedBefore = [], notes, sources, partialText, text } = slot;
  const named = resolvedModel?.slice(resolvedModel.indexOf(':')) ?? '';
  const namesModel = !model.includes('|') && model.includes(named);
  return [
    ...(result.filePaths && status !== 'ok' ? [result.responses[index] ?? ''] : []),
    ...failedBefore.map((before) => `Note (${model}): ${before.model} failed first. ${before.error.message}`),
    ...(status === 'ok' && !namesModel ? [`Note (${model}): Answered by ${resolvedModel}.`] : []),
    ...notes.map((note) => `Note (${model}): ${note}`),
    ...(sources ? [`Sources (${model}):`, ...sourceLines(sources)] : []),
    ...(partialText === undefined ? [] : [`Partial text (${model}):\n${partialText}`]),
    ...(isUnsaved(result, slot) ? [`Response (${model}):\n${text}`] : []),
  ];
}

/** Builds the second text block, with the notes, the agreement, the cost and the run id. */
export function detailsText(result: RunResult): string {
  const { results, notes, agreement, decision, costUsd, unpriced, runId } = result;
  const saved = decision === undefined ? [] : results.flatMap(({ role, file }) => (role || !file ? [] : file));
  const votes = Object.entries(agreement ?? {}).map(([field, values]) => {
    const given = values.map(({ value, models }) => `${JSON.stringify(value)} (${models.join(', ')})`);
    return `- ${JSON.stringify(field)}: ${given.join('; ')}`;
  });
  const without = unpriced ? `, without ${unpriced.join(', ')} (price unknown)` : '';
  return [
    ...(saved.length > 0 ? ['Board response files:', ...saved] : []),
    ...results.flatMap((slot, index) => slotLines(result, slot, index)),
    ...advisorLines(result),
    ...(decision === undefined || !result.filePaths ? [] : [`Decision:\n${decision}`]),
    ...(votes.length > 0 ? ['Agreement:', ...votes] : []),
    ...notes.map((note) => `Note: ${note}`),
    ...(costUsd ? [`Cost: ${dollars(costUsd)}${without}`] : []),
    `run_id: ${runId}`,
  ].join('\n');
}

/** Formats a run as the two text blocks of a tool's result. */
export function runTexts(result: RunResult): string[] {
  return [mainText(result), detailsText(result)];
}

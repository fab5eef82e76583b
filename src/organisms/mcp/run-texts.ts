import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { isUnsaved } from '../../engine/runs/wire.js';

/** The first block. Its forms are those of the Python just-prompt, which programs may parse. */
function mainText({ results, responses, filePaths }: RunResult): string {
  if (!filePaths) return results.map(({ model }, index) => `Model: ${model}\nResponse: ${responses[index]}`).join('\n');
  const ceo = results.find(({ role }) => role === 'ceo');
  const members = results.filter((slot) => slot !== ceo && slot.file).length;
  if (ceo?.file && filePaths.length === members + 2) {
    return `Board responses and CEO decision saved.\nCEO prompt file: ${filePaths[members]}\nCEO decision file: ${ceo.file}`;
  }
  if (filePaths.length === 0) return 'No response has been saved.';
  const undecided = ceo && ceo.status !== 'ok' ? 'The CEO has not decided. ' : '';
  return `${undecided}Responses saved to:\n${filePaths.join('\n')}`;
}

/** A sum in dollars, to the precision that a small one needs. */
function dollars(sum: number): string {
  // Not `toLocaleString`, whose first call loads locale data for longer than a whole call takes.
  const decimals = Math.min(20, Math.max(0, 2 - Math.floor(Math.log10(sum))));
  return `$${sum.toFixed(decimals).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1')}`;
}

/** What the first block doesn't say of one slot. */
export function slotLines(result: RunResult, slot: SlotResult, index: number): string[] {
  const { model, resolvedModel, status, failedBefore = [], notes, partialText, text } = slot;
  const named = resolvedModel?.slice(resolvedModel.indexOf(':')) ?? '';
  const evident = !model.includes('|') && model.includes(named);
  return [
    ...(result.filePaths && status !== 'ok' ? [result.responses[index] ?? ''] : []),
    ...failedBefore.map((before) => `Note (${model}): ${before.model} failed first. ${before.error.message}`),
    ...(status === 'ok' && !evident ? [`Note (${model}): Answered by ${resolvedModel}.`] : []),
    ...notes.map((note) => `Note (${model}): ${note}`),
    ...(partialText === undefined ? [] : [`Partial text (${model}):\n${partialText}`]),
    ...(isUnsaved(result, slot) ? [`Response (${model}):\n${text}`] : []),
  ];
}

/** The second block: notes, what the first has no place for, and the run's id. */
function furtherText(result: RunResult): string {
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
    ...(decision === undefined ? [] : [`Decision:\n${decision}`]),
    ...(votes.length > 0 ? ['Agreement:', ...votes] : []),
    ...notes.map((note) => `Note: ${note}`),
    ...(costUsd ? [`Cost: ${dollars(costUsd)}${without}`] : []),
    `run_id: ${runId}`,
  ].join('\n');
}

/** A run as the two text blocks of a tool's result. */
export function runTexts(result: RunResult): string[] {
  return [mainText(result), furtherText(result)];
}

import type { DryRunResponse, Estimate } from '../../atoms/shared/dry-run-result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { dryRun, dryRunToWire } from '../../engine/dry-run.js';
import { firstItems, fitOutput } from './fit.js';
import { dollars } from './run-texts.js';
import type { ToolCallContext, ToolOutput } from './types.js';

function estimateLine(estimate: Estimate) {
  const { model, resolvedModel, role, requests, inputTokens, inputCostUsd, contextWindow, fits } = estimate;
  const name = `${role ? 'CEO ' : ''}${model}${resolvedModel && resolvedModel !== model ? ` (${resolvedModel})` : ''}`;
  const cost = inputCostUsd === undefined ? 'price unknown' : inputCostUsd === 0 ? '$0' : dollars(inputCostUsd);
  const fit =
    fits === undefined ? 'window unknown' : `${fits ? 'fits' : 'does NOT fit'} its window of ${contextWindow}`;
  return `- ${name}: ${inputTokens} tokens${requests > 1 ? ` in ${requests} requests` : ''}, ${cost}, ${fit}`;
}

function partLine({ description, inputTokens, inputCostUsd }: NonNullable<Estimate['parts']>[number], index: number) {
  return `  - part ${index + 1}, ${description}: ${inputTokens} tokens${inputCostUsd ? `, ${dollars(inputCostUsd)}` : ''}`;
}

function textOf({ estimates, files, leftOut, masked, notes }: DryRunResponse): string {
  const section = (title: string, lines: string[]) => (lines.length > 0 ? [title, ...lines] : []);
  const fileLines = files.map(({ path, tokens }) => `- ${path}: ${tokens}`);
  const leftOutLines = leftOut.map(({ path, reason }) => `- ${path} (${reason})`);
  const maskedLines = masked.map(({ where, line, kind }) => `- ${where}, line ${line} (${kind})`);
  return [
    'Dry run: nothing was sent. These are estimates of the input alone; answers cost extra.',
    ...estimates.flatMap((estimate) => [estimateLine(estimate), ...(estimate.parts ?? []).map(partLine)]),
    ...section('Files, with their tokens:', fileLines),
    ...section('Left out:', leftOutLines),
    ...section('Masked:', maskedLines),
    ...notes.map((note) => `Note: ${note}`),
  ].join('\n');
}

/** Keeps the start of each long list. The estimates stay whole, and a note says what was cut. */
function withShortLists(whole: DryRunResponse, share: number): DryRunResponse {
  const cut: string[] = [];
  const list = <T>(items: T[], name: string) => {
    const kept = firstItems(items, share);
    if (kept.length < items.length) cut.push(`${kept.length} of ${items.length} ${name}`);
    return kept;
  };
  const lists = {
    estimates: whole.estimates.map((each) => ({ ...each, parts: each.parts && list(each.parts, 'parts') })),
    files: list(whole.files, 'files (the largest)'),
    leftOut: list(whole.leftOut, 'paths left out'),
    masked: list(whole.masked, 'masked secrets'),
  };
  const notes = list(
    whole.notes.map((note) => shorten(note, share)),
    'notes',
  );
  const notice = `Only ${cut.join(', ')} are listed. The estimates count everything. To see the rest, attach less at a time.`;
  return { ...whole, ...lists, notes: cut.length > 0 ? [...notes, notice] : notes };
}

/** Makes a dry run of a tool's handler, and returns its estimates within the client's cap. */
export async function dryRunOutput(
  call: ToolCallContext,
  handle: (call: ToolCallContext) => Promise<ToolOutput>,
): Promise<ToolOutput> {
  const whole = await dryRun(call.context, (context) => handle({ ...call, context }), call.signal);
  const outputOf = (result: DryRunResponse) => ({ texts: [textOf(result)], structured: dryRunToWire(result) });
  if (call.cap.answersOnly) return outputOf(whole);
  return fitOutput(call.cap, (share) => outputOf(withShortLists(whole, share)));
}

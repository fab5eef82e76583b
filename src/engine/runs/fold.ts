import { agreementOf } from '../../atoms/schema/agreement.js';
import type { Usage } from '../../atoms/shared/data-types.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import type { RunResult, SlotResult } from '../../atoms/shared/result.js';
import { compact } from '../../atoms/shared/utils.js';
import { foldBoard } from './fold-board.js';
import { foldReview } from './fold-review.js';

/** The first event of every run. */
export type RunStart = Extract<StoredEvent, { type: 'run-started' }>;

/** The event that ends a request and records its cost. */
export type ModelReturnedEvent = Extract<StoredEvent, { type: 'model-returned' }>;

/** The kinds of run that save their answers as files. */
const FILE_SAVING_KINDS = ['prompt_from_file_to_file', 'ceo_and_board'];

/** Whether a run was asked for images or speech, and not for text. */
export function makesMedia({ kind }: RunStart): boolean {
  return kind === 'image' || kind === 'speak';
}

/** Sums the usage and cost of some requests. */
function totalOf(requests: ModelReturnedEvent[]): Pick<RunResult, 'usage' | 'costUsd' | 'costEstimated' | 'unpriced'> {
  let usage: Usage | undefined;
  let cost: number | undefined;
  let unpriced: string[] | undefined;
  let costEstimated: true | undefined;
  for (const { usage: counts, costUsd, estimated, model, unpriced: hasNoPrice } of requests) {
    for (const field of Object.keys(counts ?? {}) as (keyof Usage)[]) {
      const count = counts?.[field];
      if (count === undefined) continue;
      usage ??= {};
      usage[field] = (usage[field] ?? 0) + count;
    }
    if (typeof costUsd === 'number') cost = (cost ?? 0) + costUsd;
    if (estimated) costEstimated = true;
    if (hasNoPrice && !unpriced?.includes(model)) unpriced = [...(unpriced ?? []), model];
  }
  return { usage, costUsd: cost && Math.round(cost * 1e12) / 1e12, costEstimated, unpriced };
}

/**
 * Returns the usage and cost of one call. The cost is undefined if any price is unknown, because a partial sum would be
 * mistaken for the total.
 */
export function spendOf(requests: ModelReturnedEvent[]): Pick<SlotResult, 'usage' | 'costUsd' | 'costEstimated'> {
  const { usage, costUsd, costEstimated, unpriced } = totalOf(requests);
  return unpriced ? { usage } : { usage, costUsd, costEstimated };
}

/** Builds one slot's result from its events. */
function foldSlot(model: string, events: StoredEvent[]): SlotResult {
  const slot: SlotResult = { model, resolvedModel: undefined, status: 'pending', notes: [] };
  const requests: ModelReturnedEvent[] = [];
  // The partial text of an earlier request is kept until the next request produces text.
  let continuing = false;
  for (const event of events) {
    if (event.type === 'model-called' && event.purpose !== 'correction') {
      slot.resolvedModel = event.model;
      continuing = false;
    } else if (event.type === 'model-returned') requests.push(event);
    else if (event.type === 'model-progress') {
      slot.partialText = (continuing ? slot.partialText : '') + event.text;
      continuing = true;
    } else if (event.type === 'model-corrected') slot.notes.push(`Corrected ${event.from} to ${event.to}.`);
    else if (event.type === 'model-passed-over') {
      slot.failedBefore = [...(slot.failedBefore ?? []), { model: event.model, error: event.cause }];
      slot.resolvedModel = undefined;
    } else if (event.type === 'model-answered') {
      const { text, data, sources, reasoning, toolCalls, finish, ms } = event;
      Object.assign(slot, {
        status: 'ok',
        text,
        data,
        sources,
        reasoning,
        toolCalls,
        finish,
        ms,
        partialText: undefined,
      });
      slot.media = event.media?.map((made) => ({ ...made }));
      slot.resolvedModel = event.model;
    } else if (event.type === 'model-failed') {
      Object.assign(slot, { status: 'error', error: event.cause, ms: event.ms });
      slot.finish = requests.at(-1)?.model === slot.resolvedModel ? requests.at(-1)?.finish : undefined;
      slot.partialText = event.partialText ?? slot.partialText;
    } else if (event.type === 'note' && !slot.notes.includes(event.text)) slot.notes.push(event.text);
    else if (event.type === 'findings-merged' && event.reports) slot.data = { findings: event.reports };
    else if (event.type === 'file-saved') {
      const made = slot.media?.[event.index ?? -1];
      if (made) made.file = event.path;
      else slot.file = event.path;
    }
  }
  return compact(Object.assign(slot, spendOf(requests)));
}

/** Returns a slot's answer, or a line that explains why there is none. */
function responseOf({ model, status, text = '', error }: SlotResult, runId: string): string {
  if (status === 'ok') return text;
  return error ? `Error (${model}): ${error.message}` : `Pending (${model}): call get_run with run_id ${runId}`;
}

/** Returns the model string of every slot, with the CEO's last. */
export function slotsOf({ models, ceoModel }: RunStart): string[] {
  return ceoModel === undefined ? models : [...models, ceoModel];
}

/** Lists a run's masked secrets. Slots that were sent the same text report the same list, which is counted once. */
function maskedIn(events: StoredEvent[]): RunResult['masked'] {
  const lists = events.flatMap((event) => (event.type === 'note' && event.masked ? [event.masked] : []));
  return lists.length > 0 ? [...new Map(lists.map((list) => [JSON.stringify(list), list])).values()].flat() : undefined;
}

/** Builds a run's result from its events. Both live and stored runs use this, so their results are identical. */
export function foldRun(start: RunStart, events: StoredEvent[], abandoned = false): RunResult {
  const { runId } = start;
  const bySlot = slotsOf(start).map((): StoredEvent[] => []);
  const own: StoredEvent[] = [];
  for (const event of events) (event.slot === undefined ? own : bySlot[event.slot])?.push(event);
  const results = slotsOf(start).map((model, index) => foldSlot(model, bySlot[index] ?? []));
  for (const slot of abandoned ? results.filter(({ status }) => status === 'pending') : []) {
    slot.status = 'error';
    slot.error = {
      kind: 'interrupted',
      message: 'The process that made this call ended before the answer did. Ask again.',
    };
  }
  const ceo = results[start.models.length];
  if (ceo) ceo.role = 'ceo';
  const members = results.slice(0, start.models.length);
  const answers = members.flatMap(({ model, data }) => (data === undefined ? [] : { model, data }));
  const ownFiles = own.flatMap((event) => (event.type === 'file-saved' ? event.path : []));
  const made = makesMedia(start) ? members.flatMap(({ media = [] }) => media) : [];
  const files = [
    ...[...members, ...made].flatMap(({ file }) => file ?? []),
    ...ownFiles,
    ...(ceo?.file ? [ceo.file] : []),
  ];
  return compact({
    runId,
    responses: results.map((slot) => responseOf(slot, runId)),
    results,
    masked: maskedIn(events),
    notes: own.flatMap((event) => (event.type === 'note' ? event.text : [])),
    ...totalOf(events.filter((event) => event.type === 'model-returned')),
    ...(start.change && foldReview(start.change, events, results, abandoned)),
    agreement: members.length > 1 && answers.length > 0 && !start.change ? agreementOf(answers) : undefined,
    filePaths: (FILE_SAVING_KINDS.includes(start.kind) && !start.unsaved) || files.length > 0 ? files : undefined,
    decision: ceo?.text,
    ...(ceo && foldBoard(members, events)),
    leftOut: start.leftOut,
  });
}

import type { Message } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import { escapeXml, splitSuffix } from '../atoms/shared/utils.js';
import type { Context } from './context.js';
import { withoutRepeatedFiles } from './repeated-files.js';
import type { SlotPlan } from './router/plan-slots.js';
import { mergeUserMessages, NO_ANSWER } from './router/valid-question.js';
import { type RunRecord, readRun } from './runs/read-run.js';

/**
 * Reads a run and all the earlier runs that it continues, oldest first. Adds a note if the oldest runs are no longer
 * stored.
 */
export async function readThread(
  context: Context,
  runId: string,
  cache?: Map<string, RunRecord>,
): Promise<{ runs: RunRecord[]; notes: string[] }> {
  const read = async (id: string) => {
    const run = cache?.get(id) ?? (await readRun(context, id));
    if (run.over) cache?.set(run.start.runId, run);
    return run;
  };
  const runs = [await read(runId)];
  for (let earlier = runs[0]?.start.continues; earlier !== undefined; earlier = runs[0]?.start.continues) {
    try {
      runs.unshift(await read(earlier));
    } catch (error) {
      if (!(error instanceof JustPromptError && error.kind === 'not_found')) throw error;
      return { runs, notes: [`The thread's beginning (run ${earlier}) is no longer stored, and was left out.`] };
    }
  }
  return { runs, notes: [] };
}

/**
 * Finds the slot of an earlier run that this model continues: the one with the same model string, or else the one that
 * this model answered.
 */
function ownSlot({ result: { results } }: RunRecord, plans: SlotPlan[], index: number): number | undefined {
  const { typed, chain } = plans[index] as SlotPlan;
  const indexes = [...results.keys()];
  const sameString = indexes.filter((slot) => results[slot]?.model === typed);
  const duplicatesBefore = plans.slice(0, index).filter((plan) => plan.typed === typed).length;
  const names = chain.flatMap(({ provider, name }) =>
    [name, splitSuffix(name).name].map((each) => (provider ? `${provider.name}:${each}` : each)),
  );
  return (
    sameString[duplicatesBefore] ??
    sameString[0] ??
    indexes.find((slot) => names.includes(results[slot]?.resolvedModel ?? ''))
  );
}

/**
 * Presents other models' answers as a user message, so that a model that joins the thread doesn't mistake them for its
 * own.
 */
function othersAnswers({ result: { results } }: RunRecord): Message {
  const answers = results.flatMap(({ resolvedModel = '', text }) =>
    text ? `<answer>\n<model>${escapeXml(resolvedModel)}</model>\n<text>${escapeXml(text)}</text>\n</answer>` : [],
  );
  const text = answers.length > 0 ? `Other models answered that:\n${answers.join('\n')}` : 'That went unanswered.';
  return { role: 'user', parts: [{ type: 'text', text }] };
}

/** Rebuilds a slot's finished tool calls from its events, for a run that ended before it could record its turns. */
function toolTurnsOf({ events }: RunRecord, slot: number): Message[] {
  const own = events.filter((event) => event.slot === slot);
  return own.flatMap((event, index): Message[] => {
    if (event.type !== 'tool-returned') return [];
    const { id, name, content, isError } = event;
    const called = own.findLast((each, at) => at < index && each.type === 'tool-called' && each.call.id === id);
    if (called?.type !== 'tool-called') return [];
    return [
      { role: 'assistant', text: '', toolCalls: [called.call] },
      { role: 'tool', results: [{ id, name, content, isError }] },
    ];
  });
}

/** Returns what a failed slot had done and written, so that its tools are not run again. It may be nothing. */
function unfinishedTurns(run: RunRecord, slot: number): Message[] {
  const failure = run.events.find((event) => event.slot === slot && event.type === 'model-failed');
  const turns = (failure?.type === 'model-failed' && failure.turns) || toolTurnsOf(run, slot);
  const text = run.result.results[slot]?.partialText ?? '';
  // If the failed request wrote nothing, the partial text is that of an earlier step.
  if (!text.trim() || turns.some((turn) => turn.role === 'assistant' && turn.text === text))
    return turns.length > 0 ? [...turns, NO_ANSWER] : [];
  const remark: Message = { role: 'user', parts: [{ type: 'text', text: 'That answer was interrupted.' }] };
  return [...turns, { role: 'assistant', text }, remark];
}

/**
 * Returns the messages of an earlier run as one slot's model should see them. With `singleAssistant`, a run's only
 * answer is presented as the model's own, whichever model gave it.
 */
function turnsOf(run: RunRecord, slot: number | undefined, singleAssistant: boolean): Message[] {
  if (slot !== undefined && run.result.results[slot]?.status === 'pending') {
    const message = `Its answer in run ${run.start.runId} is still pending: wait for it with get_run, then ask again.`;
    throw new JustPromptError('invalid_input', message);
  }
  const answer = run.events.find((event) => event.slot === slot && event.type === 'model-answered');
  const { messages } = run.start;
  if (answer?.type === 'model-answered') {
    const text = answer.text || (answer.media ? '[An image]' : '');
    return [...messages, ...(answer.turns ?? [{ role: 'assistant', text }])];
  }
  const only = singleAssistant && run.result.results.length === 1 ? run.result.results[0] : undefined;
  const failed = slot ?? (only?.error ? 0 : undefined);
  const unfinished = failed === undefined ? [] : unfinishedTurns(run, failed);
  if (unfinished.length > 0) {
    const othersAnswered = run.result.results.some((result) => result.text);
    return [...messages, ...unfinished, ...(othersAnswered ? [othersAnswers(run)] : [])];
  }
  // Another model's tool calls are left out, because providers require tool calls to carry their own signatures.
  const text = only?.text;
  return [...messages, text ? { role: 'assistant', text } : othersAnswers(run)];
}

/** Marks a message's files as ones that may be left out for a model that can't read them. */
function withOptionalFiles(message: Message): Message {
  if (message.role !== 'user') return message;
  return {
    ...message,
    parts: message.parts.map((part) => (part.type === 'file' ? { ...part, optional: true } : part)),
  };
}

/** Builds the full conversation for one slot: the thread, then the new messages, with each unchanged file once. */
export function conversationOf(
  thread: RunRecord[],
  plans: SlotPlan[],
  index: number,
  added: Message[],
  singleAssistant = false,
): Message[] {
  const earlier = thread.flatMap((run) => turnsOf(run, ownSlot(run, plans, index), singleAssistant));
  return mergeUserMessages(withoutRepeatedFiles([...earlier.map(withOptionalFiles), ...added]));
}

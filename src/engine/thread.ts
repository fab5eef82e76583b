import type { Message } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import { escapeXml, splitSuffix } from '../atoms/shared/utils.js';
import type { Context } from './context.js';
import type { SlotPlan } from './router/plan-slots.js';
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
    if (run.over) cache?.set(id, run);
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
  if (answer?.type === 'model-answered')
    return [...messages, ...(answer.turns ?? [{ role: 'assistant', text: answer.text }])];
  // Another model's tool calls are left out, because providers require tool calls to carry their own signatures.
  const { text } = (singleAssistant && run.result.results.length === 1 && run.result.results[0]) || {};
  return [...messages, text ? { role: 'assistant', text } : othersAnswers(run)];
}

/**
 * Builds the full conversation for one slot: the thread, then the new messages. Consecutive user messages are merged,
 * because some providers reject them.
 */
export function conversationOf(
  thread: RunRecord[],
  plans: SlotPlan[],
  index: number,
  added: Message[],
  singleAssistant = false,
): Message[] {
  const joined: Message[] = [];
  for (const message of [
    ...thread.flatMap((run) => turnsOf(run, ownSlot(run, plans, index), singleAssistant)),
    ...added,
  ]) {
    const last = joined.at(-1);
    if (last?.role === 'user' && message.role === 'user') {
      joined[joined.length - 1] = { role: 'user', parts: [...last.parts, ...message.parts] };
    } else joined.push(message);
  }
  return joined;
}

import type { Message } from '../atoms/shared/data-types.js';
import { toFailure } from '../atoms/shared/errors.js';
import { distinctSources } from '../atoms/shared/sources.js';
import type { Context } from './context.js';
import { ModelRouter } from './router/model-router.js';
import type { SlotPlan } from './router/plan-slots.js';
import type { SlotChannel } from './router/send-once.js';
import type { Answer } from './router/structured.js';
import { makesMedia } from './runs/fold.js';
import type { Run } from './runs/run.js';

/** One model's call within a run. */
export interface Call extends SlotChannel {
  id: string;
  slot: number;
  plan: SlotPlan;
  router: ModelRouter;
  /** The tool calls and results so far. They are recorded even if the call fails. */
  turns: Message[];
}

/** Runs one slot and records its outcome. A failure is recorded as an event, so this never rejects. */
export async function runSlot(
  context: Context,
  run: Run,
  slot: number,
  plan: SlotPlan,
  work: (call: Call) => Promise<Answer>,
): Promise<Answer | undefined> {
  const startedAt = Date.now();
  const channel: SlotChannel = {
    context,
    signal: run.signalOf(slot),
    emit: (body) => void run.emit(body, slot),
    stream: (piece) => run.stream(piece, slot),
  };
  const router = new ModelRouter(channel, plan);
  const call: Call = { ...channel, id: `${run.id}.${slot}`, slot, plan, router, turns: [] };
  try {
    const last = await work(call);
    // Sources and images may have come before a tool call or a repair, and not again with the last reply.
    const answer = { ...last, sources: distinctSources(router.replies.flatMap((reply) => reply.sources ?? [])) };
    const made = router.replies.flatMap((reply) => reply.media);
    const { model, text, finish, data, turns } = answer;
    const reasoning = answer.reasoning.trim() || undefined;
    const toolCalls = answer.toolCalls.length > 0 ? answer.toolCalls : undefined;
    const sources = answer.sources.length > 0 ? answer.sources : undefined;
    let media = made.length > 0 ? made : undefined;
    if (media && !makesMedia(run.start))
      media = await (await import('./runs/answer-media.js')).saveAnswerMedia(context, run, slot, media);
    const replay = toolCalls && answer.replay;
    const ms = Date.now() - startedAt;
    channel.emit({
      type: 'model-answered',
      model,
      text,
      finish,
      ms,
      reasoning,
      data,
      sources,
      media,
      toolCalls,
      replay,
      turns,
    });
    return answer;
  } catch (error) {
    const cause = toFailure(error);
    const partialText = router.partialText || undefined;
    // A provider's error message may quote the prompt, so it is logged only at the debug level.
    context.log.info(`${router.model ?? plan.typed} failed (${cause.kind})`);
    context.log.debug((cause.kind === 'internal' && (error as Error | undefined)?.stack) || cause.message);
    const turns = call.turns.length > 0 ? call.turns : undefined;
    channel.emit({ type: 'model-failed', model: router.model, cause, ms: Date.now() - startedAt, partialText, turns });
    return undefined;
  }
}

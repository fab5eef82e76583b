import type { Fallback } from '../../atoms/llm-providers/common/refusals.js';
import type { Adjustments, ModelRequest } from '../../atoms/llm-providers/types.js';
import { systemWithSchema } from '../../atoms/schema/instruction.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { offersTools } from '../../atoms/shared/utils.js';
import type { Reply } from './reply.js';
import type { Target } from './resolve-model.js';
import { type Purpose, type SlotChannel, sendOnce } from './send-once.js';

/** Merges the fallbacks' adjustments. A later one wins, and the fields to omit add up. */
function adjustmentsOf(fallbacks: Fallback[]): Adjustments | undefined {
  const all = fallbacks.flatMap(({ adjustments }) => adjustments ?? []);
  return all.length > 0 ? Object.assign({}, ...all, { omit: all.flatMap(({ omit = [] }) => omit) }) : undefined;
}

/** Applies the fallbacks to a request. A refused schema moves into the system prompt. */
function withFallbacks(target: Target, question: Question, fallbacks: Fallback[]): [Target, Question] {
  const adjustments = adjustmentsOf(fallbacks);
  const adapted: Omit<ModelRequest, 'model'> = { ...question, ...(adjustments && { adjustments }) };
  let reasoning = adjustments?.effort ? { effort: adjustments.effort } : target.reasoning;
  for (const { without } of fallbacks) {
    if (without === 'schema' && adapted.schema) adapted.system = systemWithSchema(adapted.system, adapted.schema);
    if (without === 'reasoning') reasoning = undefined;
    if (without) delete adapted[without];
  }
  return [{ ...target, reasoning }, adapted];
}

/**
 * Sends one request with these fallbacks. If the model refused tools, they are described in the prompt and the calls
 * are parsed from its text.
 */
export async function sendAdapted(
  channel: SlotChannel,
  target: Target,
  question: Question,
  fallbacks: Fallback[],
  purpose: Purpose,
): Promise<Reply> {
  if (fallbacks.length === 0) return sendOnce(channel, target, question, purpose);
  if (!fallbacks.some(({ without }) => without === 'tools'))
    return sendOnce(channel, ...withFallbacks(target, question, fallbacks), purpose);
  const { CallReader, promptTools } = await import('./prompted-tools.js');
  const adapted = withFallbacks(target, promptTools(question), fallbacks);
  if (!offersTools(question)) return sendOnce(channel, ...adapted, purpose);
  const names = (question.tools ?? []).map(({ name }) => name);
  const reader = new CallReader(names, (text) => channel.stream({ type: 'text', text }));
  /** Streams everything except the text of tool calls. */
  const stream: SlotChannel['stream'] = (piece) =>
    piece.type === 'text' ? reader.push(piece.text) : channel.stream(piece);
  return reader.finish(await sendOnce({ ...channel, stream }, ...adapted, purpose));
}

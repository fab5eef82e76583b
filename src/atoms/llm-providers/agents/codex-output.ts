import { JustPromptError } from '../../shared/errors.js';
import { parseJson } from '../common/api-error.js';
import { usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';
import { exitFailure, reportedFailure } from './failures.js';
import { CODEX } from './programs.js';
import type { Exit } from './workspace.js';

/** The fields that we read of a line of `codex exec --json`. */
interface Line {
  type?: string;
  item?: { type: string; text?: string };
  error?: { message?: string };
  usage?: Record<string, number | undefined>;
}

/** Converts Codex's output to provider events. Its messages come whole, and count only once the turn is complete. */
export async function* readCodexOutput(
  lines: AsyncIterable<string>,
  exit: () => Exit,
  wantsJson: boolean,
): AsyncGenerator<ProviderEvent> {
  const messages: string[] = [];
  let started = false;
  for await (const json of lines) {
    const { type, item, error, usage = {} } = (parseJson(json) ?? {}) as Line;
    if (type === 'turn.started') started = true;
    if (type === 'turn.failed') throw reportedFailure(CODEX, error?.message ?? 'no reason given');
    // After a broken stream Codex asks again, and the model may then repeat its message or go on from it.
    if (type === 'error' && messages.length > 0)
      throw new JustPromptError('cut_stream', "Codex's answer broke off before it was whole. Try again.");
    if (type === 'item.completed' && item?.text) {
      if (item.type === 'reasoning') yield { type: 'reasoning', text: `${item.text}\n\n` };
      if (item.type === 'agent_message' && item.text !== messages.at(-1)) messages.push(item.text);
    }
    if (type !== 'turn.completed') continue;
    yield { type: 'text', text: (wantsJson ? messages.slice(-1) : messages).join('\n\n') };
    // Codex reports 0 for a count that it doesn't know.
    yield* usageEvents({
      inputTokens: usage.input_tokens || undefined,
      outputTokens: usage.output_tokens || undefined,
      reasoningTokens: usage.reasoning_output_tokens || undefined,
      cachedInputTokens: usage.cached_input_tokens || undefined,
      cacheWriteTokens: usage.cache_write_input_tokens || undefined,
    });
    yield { type: 'finish', reason: 'stop', raw: type };
    return;
  }
  throw exitFailure(CODEX, exit(), started);
}

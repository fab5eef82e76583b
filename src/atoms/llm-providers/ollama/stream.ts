import type { ChatResponse } from 'ollama/browser';
import { newCallId, usageEvents } from '../common/conversation.js';
import type { Reader, Stage } from '../common/read-reply.js';
import { argumentsText } from '../common/reply-parts.js';
import type { ProviderEvent } from '../types.js';

/** Reads an Ollama reply. With `emitReplay`, it also emits the thinking that the next request must send back. */
export class OllamaReader implements Reader<ChatResponse> {
  stage: Stage = 'open';
  private thinking = '';
  private called = false;
  private raw = 'stop';

  constructor(private readonly emitReplay: boolean) {}

  read({ message, done, done_reason, prompt_eval_count, eval_count }: ChatResponse, out: ProviderEvent[]): void {
    if (message?.thinking) out.push({ type: 'reasoning', text: message.thinking });
    if (message?.content) out.push({ type: 'text', text: message.content });
    if (this.emitReplay) this.thinking += message?.thinking ?? '';
    for (const image of message?.images ?? []) {
      // Ollama doesn't name an image's type. In base64, a JPEG starts with these characters.
      const data = String(image);
      out.push({ type: 'media', mediaType: data.startsWith('/9j/') ? 'image/jpeg' : 'image/png', data });
    }
    for (const call of message?.tool_calls ?? []) {
      this.called = true;
      const id = 'id' in call && typeof call.id === 'string' ? call.id : newCallId();
      const json = argumentsText(call.function.arguments) || '{}';
      out.push({ type: 'tool-call', call: { id, name: call.function.name, arguments: json } });
    }
    if (!done) return;
    out.push(...usageEvents({ inputTokens: prompt_eval_count, outputTokens: eval_count }));
    this.raw = done_reason || 'stop';
    this.stage = 'closed';
  }

  end(): ProviderEvent[] {
    const { raw, thinking } = this;
    const ended = this.called ? 'tool_calls' : 'stop';
    const finish: ProviderEvent = {
      type: 'finish',
      reason: raw === 'stop' ? ended : raw === 'length' ? 'length' : 'other',
      raw,
    };
    return thinking ? [{ type: 'replay', data: thinking }, finish] : [finish];
  }
}

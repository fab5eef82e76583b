import type { Message } from '../shared/data-types.js';
import type { StoredEvent } from '../shared/events.js';
import { finishName } from './conventions.js';
import type { Attributes } from './span.js';

// A collector rejects an oversized request entirely, which would lose the other spans in it too.
const MAX_ATTRIBUTE_CHARS = 32_000;

/** Redacts and truncates a text for a span. */
type Prepare = (text: string) => string;

/** Converts a message to the GenAI conventions' format. For an attachment, only the media type is included. */
function toTurn(message: Message, prepare: Prepare) {
  if (message.role === 'user') {
    const parts = message.parts.map((part) =>
      part.type === 'text'
        ? { type: 'text', content: prepare(part.text) }
        : { type: 'attachment', mime_type: part.mediaType },
    );
    return { role: 'user', parts };
  }
  if (message.role === 'tool') {
    const parts = message.results.map(({ id, content }) => ({
      type: 'tool_call_response',
      id,
      response: prepare(content),
    }));
    return { role: 'tool', parts };
  }
  const text = message.text ? [{ type: 'text', content: prepare(message.text) }] : [];
  const calls = (message.toolCalls ?? []).map((call) => ({
    type: 'tool_call',
    ...call,
    arguments: prepare(call.arguments),
  }));
  return { role: 'assistant', parts: [...text, ...calls] };
}

/** The attributes that hold an event's prompt, answer or tool data. */
export function contentOf(event: StoredEvent, redact: (text: string) => string): Attributes {
  /**
   * Redacts before truncating, because half a key would not be recognised. All texts of one attribute share one size
   * limit.
   */
  const preparer = (): Prepare => {
    let remaining = MAX_ATTRIBUTE_CHARS;
    return (whole) => {
      const text = redact(whole);
      const kept = text.slice(0, remaining).replace(/[\ud800-\udbff]$/, '');
      remaining -= kept.length;
      // The text is cloned because a slice would keep the whole original in memory.
      return kept.length < text.length ? structuredClone(`${kept}…`) : text;
    };
  };
  const prepare = preparer();
  switch (event.type) {
    case 'run-started':
      return {
        'gen_ai.system_instructions':
          event.system && JSON.stringify([{ type: 'text', content: preparer()(event.system) }]),
        'gen_ai.input.messages': JSON.stringify(event.messages.map((message) => toTurn(message, prepare))),
      };
    case 'model-answered': {
      const turn = toTurn({ role: 'assistant', text: event.text, toolCalls: event.toolCalls }, prepare);
      return { 'gen_ai.output.messages': JSON.stringify([{ ...turn, finish_reason: finishName(event.finish) }]) };
    }
    case 'tool-called':
      return { 'gen_ai.tool.call.arguments': prepare(event.call.arguments) };
    case 'tool-returned':
      return { 'gen_ai.tool.call.result': prepare(event.content) };
    default:
      return {};
  }
}

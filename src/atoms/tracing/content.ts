import type { Message } from '../shared/data-types.js';
import type { StoredEvent } from '../shared/events.js';
import { finishName } from './conventions.js';
import type { Attributes } from './span.js';

// Collectors refuse a large request whole, with every other span in it.
const MAX_ATTRIBUTE_CHARS = 32_000;

/** Makes a text fit for a span. */
type Prepare = (text: string) => string;

/** A turn in the conventions' form. Of an attachment only the type is told. */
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
  /** Redacts first, since half a key would not be recognised. The texts of one attribute share its room. */
  const preparer = (): Prepare => {
    let remaining = MAX_ATTRIBUTE_CHARS;
    return (whole) => {
      const text = redact(whole);
      const kept = text.slice(0, remaining).replace(/[\ud800-\udbff]$/, '');
      remaining -= kept.length;
      // A slice would keep the whole of a large text in memory.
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

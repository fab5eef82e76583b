import type { Message, ToolCall, ToolResult } from '../../shared/data-types.js';
import type { HistoryItem, ResponseItem } from './engine-types.js';

/**
 * A conversation in the engine's form, ending in the model's turn. With `nativeCalls`, calls and their results are
 * laid out by the model's template; else they are JSON and plain turns, and `nudge` follows each step's results.
 */
export function toHistory(
  system: string,
  messages: Message[],
  nativeCalls: boolean,
  afterToolsPrompt?: string,
): HistoryItem[] {
  const history: HistoryItem[] = system ? [{ type: 'system', text: system }] : [];
  /** Adds to the model's turn, which goes on across its calls. */
  const appendToModelTurn = (...items: ResponseItem[]) => {
    const last = history.at(-1);
    const response = items.filter((item) => item !== '');
    if (last?.type === 'model') last.response.push(...response);
    else history.push({ type: 'model', response });
  };
  for (const [index, message] of messages.entries()) {
    if (message.role === 'user') {
      history.push({
        type: 'user',
        text: message.parts.flatMap((part) => ('text' in part ? part.text : [])).join('\n\n'),
      });
    } else if (message.role === 'assistant') {
      const calls = message.toolCalls ?? [];
      const next = messages[index + 1];
      if (nativeCalls)
        appendToModelTurn(message.text, ...withResults(calls, next?.role === 'tool' ? next.results : []));
      else appendToModelTurn([message.text, ...calls.map(callAsJson)].filter(Boolean).join('\n'));
    } else if (!nativeCalls) {
      history.push({
        type: 'user',
        text: [...message.results.map(resultAsText), afterToolsPrompt].filter(Boolean).join('\n'),
      });
    }
  }
  appendToModelTurn();
  return history;
}

/** One step's calls, each with its result. */
function withResults(calls: ToolCall[], results: ToolResult[]): ResponseItem[] {
  return calls.map((call, index) => {
    const found = results.find(({ id }) => id === call.id);
    const result = found?.isError ? { error: found.content } : parsedOrText(found?.content ?? '');
    return {
      type: 'functionCall',
      name: call.name,
      params: parsedOrText(call.arguments),
      result,
      startsNewChunk: index === 0,
    };
  });
}

/** JSON text as a value, since the engine writes values out as JSON; other text as it is. */
function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A call as the grammar has the model write it. */
function callAsJson(call: ToolCall): string {
  return `{"tool": ${JSON.stringify(call.name)}, "arguments": ${call.arguments || '{}'}}`;
}

/** A result, for a model whose template has no place for one. */
function resultAsText({ name, content, isError }: ToolResult): string {
  return `${name} ${isError ? 'failed' : 'returned'}: ${content}`;
}

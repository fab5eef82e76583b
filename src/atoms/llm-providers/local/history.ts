import type { Message, ToolCall, ToolResult } from '../../shared/data-types.js';
import type { HistoryItem, ResponseItem } from './engine-types.js';

/**
 * Converts a conversation to the engine's format, ending with the model's turn. With `nativeCalls`, the model's chat
 * template formats tool calls and results. Otherwise they become JSON and plain turns, and `afterToolsPrompt` follows
 * each step's results.
 */
export function toHistory(
  system: string,
  messages: Message[],
  nativeCalls: boolean,
  afterToolsPrompt?: string,
): HistoryItem[] {
  const history: HistoryItem[] = system ? [{ type: 'system', text: system }] : [];
  /** A model's turn continues across its tool calls, so this extends the last turn when it can. */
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

/** Pairs each tool call of one step with its result. */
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

/** Parses JSON text, because the engine serialises values again. Other text is returned unchanged. */
function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function callAsJson(call: ToolCall): string {
  return `{"tool": ${JSON.stringify(call.name)}, "arguments": ${call.arguments || '{}'}}`;
}

/** Formats a tool result for a model whose chat template doesn't support tools. */
function resultAsText({ name, content, isError }: ToolResult): string {
  return `${name} ${isError ? 'failed' : 'returned'}: ${content}`;
}

import { isObject } from '../../schema/subschemas.js';
import type { FilePart, Question, TextPart } from '../../shared/data-types.js';
import type { Paragraphs } from '../../shared/json-pieces.js';
import { type AssistantMessage, dataUrl, isPdf, joinTexts, resultText, toValidCallId } from '../common/conversation.js';
import type { Dialect } from './dialect.js';
import type { ChatReplay } from './stream.js';

function toPart(part: TextPart | FilePart, dialect: Dialect): object {
  if (part.type === 'text') return { type: 'text', text: part.text };
  if (!isPdf(part)) return { type: 'image_url', image_url: { url: part.url ?? dataUrl(part) } };
  if (dialect.pdfs === 'document_url') return { type: 'document_url', document_url: dataUrl(part) };
  return { type: 'file', file: { filename: part.name ?? 'document.pdf', file_data: dataUrl(part) } };
}

/** Returns the reasoning and signatures of an earlier assistant turn, but only to the provider that produced them. */
function ownReplay({ replay }: AssistantMessage, provider: string): ChatReplay {
  return replay?.provider === provider && isObject(replay.data) ? replay.data : {};
}

interface ChatMessage {
  role: string;
  content?: string | Paragraphs | object[];
  [field: string]: unknown;
}

/** Converts a conversation to Chat Completions messages. Unless `keepParts` is set, a message's texts are joined. */
export function toMessages(
  { system, messages, tools }: Question,
  provider: string,
  dialect: Dialect,
  keepParts = false,
): ChatMessage[] {
  const idOf = (id: string) => (dialect.callIds ? toValidCallId(id, dialect.callIds) : id);
  const turns = messages.flatMap((message): ChatMessage[] => {
    if (message.role === 'tool') {
      return message.results.map((result) => ({
        role: 'tool',
        tool_call_id: idOf(result.id),
        content: resultText(result),
      }));
    }
    if (message.role === 'user') {
      const { parts } = message;
      // Some models accept only a string as content, not a list of parts.
      const plain = !keepParts && parts.every((part) => part.type === 'text') && joinTexts(parts);
      return [{ role: 'user', content: plain === false ? parts.map((part) => toPart(part, dialect)) : plain }];
    }
    const { calls: signatures, ...replayed } = ownReplay(message, provider);
    const calls = message.toolCalls?.map(({ id, name, arguments: json }) => ({
      id: idOf(id),
      type: 'function',
      function: { name, arguments: json },
      ...signatures?.[id],
    }));
    const needed = Boolean(dialect.requiresReasoningContent && (tools?.length || calls?.length));
    const body = calls?.length ? { content: message.text || undefined, tool_calls: calls } : { content: message.text };
    return [{ role: 'assistant', ...body, ...(needed && { reasoning_content: '' }), ...replayed }];
  });
  return system ? [{ role: 'system', content: system }, ...turns] : turns;
}

import {
  type GetPromptResult,
  type Prompt,
  type PromptMessage,
  ProtocolError,
  ProtocolErrorCode,
} from '@modelcontextprotocol/server';
import { schemaInstruction } from '../../atoms/schema/instruction.js';
import type { FilePart, TextPart } from '../../atoms/shared/data-types.js';
import { messageOf } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { fillPrompt } from '../../molecules/fill-prompt.js';
import { readServedPrompts } from './served-prompts.js';

/** Lists a folder's prompts for `prompts/list`. */
export async function listPrompts(context: Context, folder: string): Promise<Prompt[]> {
  return (await readServedPrompts(context, folder)).map(({ prompt, tool: { name, title, parameters } }) => ({
    name,
    title,
    description: prompt.description,
    arguments: Object.entries(parameters).flatMap(([argument, { schema, required }]) => {
      if (!schema) return [];
      // Clients send prompt arguments as text, so the description tells the user when to type JSON.
      const kind = Array.isArray(schema.enum)
        ? `One of ${schema.enum.join(', ')}`
        : schema.type !== 'string' && `A JSON ${schema.type}`;
      return {
        name: argument,
        description: [schema.description, kind].filter(Boolean).join('. ') || undefined,
        required,
      };
    }),
  }));
}

/** Converts a part of a message to MCP content. */
function contentOf(part: TextPart | FilePart): PromptMessage['content'] {
  if (part.type === 'text') return part;
  if (part.url) return { type: 'text', text: part.url };
  const { mediaType: mimeType, data, name = 'file' } = part;
  if (mimeType.startsWith('image/')) return { type: 'image', mimeType, data };
  return { type: 'resource', resource: { uri: `attachment:${encodeURIComponent(name)}`, mimeType, blob: data } };
}

/**
 * Renders a prompt for the client's own model. MCP prompts have no system role or schema, so both become user messages.
 */
export async function getPrompt(
  context: Context,
  folder: string,
  { name, arguments: given = {} }: { name: string; arguments?: Record<string, string> },
): Promise<GetPromptResult> {
  try {
    const { prompt } = (await readServedPrompts(context, folder)).find(({ tool }) => tool.name === name) ?? {};
    if (!prompt) throw new Error(`There is no prompt "${shorten(name, 80)}": see prompts/list.`);
    // A client's form also sends the fields that were left blank.
    const variables = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== ''));
    const { question, schema, notes = [] } = (await fillPrompt(context, prompt, { variables })).request;
    /** Returns a list with one text message, or an empty list if there is no text. */
    const textMessage = (role: PromptMessage['role'], text?: string): PromptMessage[] =>
      text ? [{ role, content: { type: 'text', text } }] : [];
    const turns = question.messages.flatMap((message): PromptMessage[] => {
      if (message.role === 'user') return message.parts.map((part) => ({ role: 'user', content: contentOf(part) }));
      return message.role === 'assistant' ? textMessage('assistant', message.text) : [];
    });
    const messages = [
      ...textMessage('user', question.system),
      ...turns,
      ...textMessage('user', schema && schemaInstruction(schema)),
    ];
    // An MCP prompt has no place for notes but its description.
    const description = [prompt.description, ...notes].filter(Boolean).join('\n');
    return { description: context.redact.message(description) || undefined, messages };
  } catch (error) {
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, context.redact.message(messageOf(error)));
  }
}

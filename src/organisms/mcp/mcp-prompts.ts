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

/** A folder's prompts, as `prompts/list` shows them. */
export async function listPrompts(context: Context, folder: string): Promise<Prompt[]> {
  return (await readServedPrompts(context, folder)).map(({ prompt, tool: { name, title, parameters } }) => ({
    name,
    title,
    description: prompt.description,
    arguments: Object.entries(parameters).flatMap(([argument, { schema, required }]) => {
      if (!schema) return [];
      // A client sends only text, so the user must know when that is to be JSON.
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

/** A part of a turn as MCP carries it. */
function contentOf(part: TextPart | FilePart): PromptMessage['content'] {
  if (part.type === 'text') return part;
  const { mediaType: mimeType, data, name = 'file' } = part;
  if (mimeType.startsWith('image/')) return { type: 'image', mimeType, data };
  return { type: 'resource', resource: { uri: `attachment:${encodeURIComponent(name)}`, mimeType, blob: data } };
}

/** A prompt filled in, for the client's own model. MCP has no system role and no schema, so the user says both. */
export async function getPrompt(
  context: Context,
  folder: string,
  { name, arguments: given = {} }: { name: string; arguments?: Record<string, string> },
): Promise<GetPromptResult> {
  try {
    const { prompt } = (await readServedPrompts(context, folder)).find(({ tool }) => tool.name === name) ?? {};
    if (!prompt) throw new Error(`There is no prompt "${shorten(name, 80)}": see prompts/list.`);
    // A form sends the fields that were left blank too.
    const variables = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== ''));
    const { question, schema } = (await fillPrompt(context, prompt, { variables })).request;
    /** A text as a message, if there is one. */
    const said = (role: PromptMessage['role'], text?: string): PromptMessage[] =>
      text ? [{ role, content: { type: 'text', text } }] : [];
    const turns = question.messages.flatMap((message): PromptMessage[] => {
      if (message.role === 'user') return message.parts.map((part) => ({ role: 'user', content: contentOf(part) }));
      return message.role === 'assistant' ? said('assistant', message.text) : [];
    });
    const messages = [...said('user', question.system), ...turns, ...said('user', schema && schemaInstruction(schema))];
    return { description: prompt.description, messages };
  } catch (error) {
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, context.redact.message(messageOf(error)));
  }
}

import * as z from 'zod';
import { toolParameter } from './tools.js';

const NO_FILE_STORE = 'This server stores and fetches no files. Send the content as a data: URL';

const textPart = z.object({ type: z.enum(['input_text', 'output_text']), text: z.string() });
const refusalPart = z.object({ type: z.literal('refusal'), refusal: z.string() });

const part = z.discriminatedUnion('type', [
  textPart,
  refusalPart,
  z.object({ type: z.literal('input_image'), image_url: z.string(NO_FILE_STORE), detail: z.string().nullish() }),
  z.object({ type: z.literal('input_file'), file_data: z.string(NO_FILE_STORE), filename: z.string().nullish() }),
]);

const content = z.union([z.string(), z.array(part)]);
const call = { call_id: z.string().min(1), name: z.string(), namespace: z.string().nullish() };

const typedItem = z.discriminatedUnion('type', [
  z.object({ type: z.literal('message'), role: z.enum(['user', 'assistant', 'system', 'developer']), content }),
  z.object({ type: z.literal('function_call'), ...call, arguments: z.string() }),
  z.object({ type: z.literal('custom_tool_call'), ...call, input: z.string() }),
  z.object({ type: z.enum(['function_call_output', 'custom_tool_call_output']), call_id: z.string(), output: content }),
  z.object({ type: z.literal('tool_search_call'), call_id: call.call_id, arguments: z.unknown() }),
  z.object({ type: z.literal('tool_search_output'), call_id: z.string(), tools: z.array(toolParameter) }),
  z.object({ type: z.literal('additional_tools'), tools: z.array(toolParameter) }),
  z.object({ type: z.literal('item_reference'), id: z.string() }),
  z.object({ type: z.enum(['reasoning', 'web_search_call', 'image_generation_call']) }),
]);

/** A message and a reference may leave their type out. */
function withType(item: unknown): unknown {
  if (typeof item !== 'object' || item === null || (item as { type?: unknown }).type) return item;
  return { ...item, type: 'id' in item && !('role' in item) ? 'item_reference' : 'message' };
}

/**
 * The schema of one item of `input`. Unknown fields are allowed, because clients send output items back with all their
 * fields.
 */
export const itemParameter = z.preprocess(withType, typedItem);

/** One item of `input`. */
export type InputItem = z.infer<typeof typedItem>;

/** The content of a message or of a tool's output. */
export type Content = z.infer<typeof content>;

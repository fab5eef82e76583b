import * as z from 'zod';
import type { JsonSchema, Question } from '../../../atoms/shared/data-types.js';
import { invalidParameter } from './parameters.js';

/** A request to Chat Completions or Responses, converted to the engine's types. */
export interface GatewayRequest {
  model: string;
  question: Question;
  schema?: JsonSchema;
  /** True if the client accepts only one tool call per turn. */
  singleToolCall: boolean;
  /** True if the API can report an answer that the token cap left unusable, so that this is no error. */
  allowIncomplete?: boolean;
  notes: string[];
}

const jsonSchema = z.record(z.string(), z.unknown());

/** The schema of a function that the model may call. */
export const functionParameter = z.object({
  name: z.string().min(1),
  description: z.string().nullish(),
  parameters: jsonSchema.nullish(),
  strict: z.boolean().nullish(),
});

/** A function that the model may call, as a client describes it. */
export type FunctionSpec = z.infer<typeof functionParameter>;

/** The schema of the fields of a `json_schema` format. */
export const schemaFormat = z.object({ schema: jsonSchema.nullish(), description: z.string().nullish() });

/** Converts functions and the choice among them. The last argument names the parameters that they came in. */
export function toolsOf(
  functions: FunctionSpec[],
  toolChoice: Question['toolChoice'],
  notes: string[],
  [toolsParam, choiceParam] = ['tools', 'tool_choice'],
): Partial<Question> {
  const forced = functions.filter(({ name }) => typeof toolChoice !== 'object' || name === toolChoice.name);
  if (forced.length === 0 && (toolChoice === 'required' || typeof toolChoice === 'object')) {
    throw invalidParameter(choiceParam, `asks for a tool that is not in "${toolsParam}". Add it there.`);
  }
  if (functions.length === 0) return {};
  if (functions.some(({ strict }) => strict)) {
    notes.push('A tool\'s "strict" was not passed on to the provider, so check the arguments that come back.');
  }
  const tools = functions.map(({ name, description, parameters }) => ({
    name,
    description: description ?? undefined,
    parameters: { type: 'object', properties: {}, ...parameters },
  }));
  return { tools, toolChoice };
}

/** Returns the schema that an answer of this format must match, if any. */
export function schemaOf(format?: ({ type: string } & z.infer<typeof schemaFormat>) | null): JsonSchema | undefined {
  if (format?.type !== 'json_schema') return format?.type === 'json_object' ? { type: 'object' } : undefined;
  const { schema, description } = format;
  return { ...(description && { description }), ...(schema ?? { type: 'object' }) };
}

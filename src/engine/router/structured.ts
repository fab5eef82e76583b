import type { CompiledSchema } from '../../atoms/schema/compile.js';
import { schemaInstruction } from '../../atoms/schema/instruction.js';
import type { Message, Question } from '../../atoms/shared/data-types.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { ModelRouter } from './model-router.js';
import type { Reply } from './reply.js';

const MAX_REPAIRS = 2;

/** A reply, with its validated data if a schema was given. */
export type Answer = Reply & {
  data?: unknown;
  /** The messages that the call added to the conversation, if there is more than just `text`. */
  turns?: Message[];
};

/**
 * Validates a reply against a schema, and asks again with the validation errors until it passes or the repairs run out.
 * `question` is the one that produced `first`.
 */
export async function repairUntilValid(
  router: Pick<ModelRouter, 'ask'>,
  question: Question,
  first: Reply,
  schema: Pick<CompiledSchema, 'wire' | 'wrapped'> & {
    check(text: string): ReturnType<CompiledSchema['check']> | Promise<ReturnType<CompiledSchema['check']>>;
  },
): Promise<Answer & { repairs: number }> {
  let { messages } = question;
  let reply = first;
  for (let repairs = 0; ; repairs++) {
    const checked = await schema.check(reply.text);
    if ('data' in checked) {
      // We added the wrapper object around the schema, so it is removed from the text that the user sees.
      return {
        ...reply,
        data: checked.data,
        text: schema.wrapped ? JSON.stringify(checked.data) : reply.text,
        repairs,
      };
    }
    const errors = checked.errors.join('; ');
    if (reply.finish === 'length') {
      const message = `${reply.model} reached the token cap before its JSON was whole (${errors}). Raise max_tokens.`;
      throw new JustPromptError('invalid_answer', message);
    }
    if (repairs === MAX_REPAIRS) {
      const message = `${reply.model}'s answer misses the schema after ${repairs} repairs (${errors}). Simplify the schema, or use another model.`;
      throw new JustPromptError('invalid_answer', message);
    }
    // Some servers ignore a native schema without a word, and then the model has never seen it.
    const reminder = repairs === 0 ? `\n\n${schemaInstruction(schema.wire)}` : '';
    const text = `That doesn't fit the schema:\n- ${checked.errors.join('\n- ')}\nReply again with the whole JSON, mended, and nothing else.${reminder}`;
    messages = [
      ...messages,
      { role: 'assistant', text: reply.text, replay: reply.replay },
      { role: 'user', parts: [{ type: 'text', text }] },
    ];
    reply = await router.ask({ ...question, messages, schema: schema.wire }, 'repair');
  }
}

import type { FilePart, Message, Question } from '../../atoms/shared/data-types.js';
import { toFailure } from '../../atoms/shared/errors.js';
import type { Reply } from './reply.js';
import { nameOf } from './resolve-model.js';
import type { SlotChannel } from './send-once.js';
import { type ModelSession, type SendOptions, sendWithRetries } from './send-with-retries.js';
import { toValidQuestion } from './valid-question.js';

/** The files that the question can do without: those of earlier turns, and those that tools returned. */
function optionalFiles({ messages }: Question): FilePart[] {
  const lastAnswer = messages.findLastIndex((message) => message.role === 'assistant' && !message.toolCalls?.length);
  return messages.flatMap((message, index) =>
    message.role === 'user'
      ? message.parts.filter((part): part is FilePart => part.type === 'file' && (part.optional ?? index < lastAnswer))
      : [],
  );
}

function describe({ name, mediaType }: FilePart): string {
  return name ?? (mediaType === 'application/pdf' ? 'a PDF' : 'an image');
}

/** Replaces files with a line that tells the model what is missing. */
function withoutFiles(question: Question, files: FilePart[]): Question {
  const messages = question.messages.map((message): Message => {
    if (message.role !== 'user') return message;
    const parts = message.parts.map((part) =>
      part.type === 'file' && files.includes(part)
        ? { type: 'text' as const, text: `[Left out, because you can't read it: ${describe(part)}]` }
        : part,
    );
    return { ...message, parts };
  });
  return { ...question, messages };
}

/**
 * Sends a conversation in a form that the model accepts, and notes what had to be left out. A file that the user has
 * just attached is never left out.
 */
export async function sendConversation(
  channel: SlotChannel,
  session: ModelSession,
  given: Question,
  options: SendOptions,
): Promise<Reply> {
  const note = (text: string) => channel.emit({ type: 'note', text });
  let question = toValidQuestion(given, note);
  const leftOut: FilePart[] = [];
  for (;;) {
    try {
      const reply = await sendWithRetries(channel, session, question, options);
      const names = [...new Set(leftOut.map(describe))].join(', ');
      if (names) note(`Left out of the conversation, because ${nameOf(session.target)} can't read it: ${names}.`);
      return reply;
    } catch (error) {
      const cause = toFailure(error);
      const files = cause.kind === 'unsupported' && !options.hasText() ? optionalFiles(question) : [];
      if (files.length === 0) throw error;
      // Many models read images but not PDFs, so the type that the error names goes first.
      const named = files.filter(
        ({ mediaType }) => (mediaType === 'application/pdf') !== /images?\b/i.test(cause.message.split('. ')[0] ?? ''),
      );
      const refused = named.length > 0 ? named : files;
      leftOut.push(...refused);
      question = withoutFiles(question, refused);
      channel.emit({ type: 'model-retried', model: nameOf(session.target), waitMs: 0, cause });
    }
  }
}

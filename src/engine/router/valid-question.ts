import type { Message, Question } from '../../atoms/shared/data-types.js';

/** Stands for a missing answer after tool results, because some providers reject a user message there. */
export const NO_ANSWER: Message = { role: 'assistant', text: '(No answer.)' };

/** With the `u` flag, this matches only surrogates that are not part of a pair. */
const LONE_SURROGATE = /[\ud800-\udfff]/gu;

/** Merges consecutive user messages, because some providers reject them. */
export function mergeUserMessages(messages: Message[]): Message[] {
  const joined: Message[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (last?.role === 'user' && message.role === 'user') {
      joined[joined.length - 1] = { role: 'user', parts: [...last.parts, ...message.parts] };
    } else joined.push(message);
  }
  return joined;
}

function isEmptyAnswer(message: Message): boolean {
  return message.role === 'assistant' && !message.toolCalls?.length && !/\S/.test(message.text);
}

/** Copies a message, applying `change` to each of its texts. */
function mapTexts(message: Message, change: (text: string) => string): Message {
  if (message.role === 'user') {
    const parts = message.parts.map((part) => (part.type === 'text' ? { ...part, text: change(part.text) } : part));
    return { ...message, parts };
  }
  if (message.role === 'tool')
    return { ...message, results: message.results.map((result) => ({ ...result, content: change(result.content) })) };
  const toolCalls = message.toolCalls?.map((call) => ({ ...call, arguments: change(call.arguments) }));
  return { ...message, text: /\S/.test(message.text) ? change(message.text) : '', ...(toolCalls && { toolCalls }) };
}

/** Removes what providers reject in any conversation: empty assistant turns, and text that isn't well-formed Unicode. */
export function toValidQuestion(question: Question, note: (text: string) => void): Question {
  let { messages } = question;
  if (messages.some(isEmptyAnswer)) {
    note('An empty assistant turn was left out of the conversation, because providers reject it.');
    messages = mergeUserMessages(
      messages.flatMap((message, index, all) => {
        if (!isEmptyAnswer(message)) return message;
        return all[index - 1]?.role === 'tool' && all[index + 1] ? NO_ANSWER : [];
      }),
    );
  }
  let mended = false;
  const mend = (text: string) => {
    const wellFormed = text.replace(LONE_SURROGATE, '\ufffd');
    mended ||= wellFormed !== text;
    return wellFormed;
  };
  const valid = { ...question, messages: messages.map((message) => mapTexts(message, mend)) };
  if (question.system) valid.system = mend(question.system);
  if (mended) note('Half of a character, which is not valid Unicode, was sent as \ufffd.');
  return valid;
}

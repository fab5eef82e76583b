import { randomInt } from 'node:crypto';
import type { Question } from '../../atoms/shared/data-types.js';
import { textWithSources } from '../../atoms/shared/sources.js';
import { escapeXml } from '../../atoms/shared/utils.js';
import type { Context } from '../../engine/context.js';
import { Masker } from '../../engine/masking.js';
import type { Answer } from '../../engine/router/structured.js';
import type { PromptSource } from '../prompt.js';

const TRUNCATION_NOTE = '<note>This response was cut short at the token cap, and is incomplete.</note>\n';

/** A member's answer as its judges see it: under a letter, and without its model's name. */
export interface Advisor {
  letter: string;
  slot: number;
  text: string;
  cut: boolean;
}

/** Returns the items in a random order. */
export function shuffled<T>(items: readonly T[]): T[] {
  const left = [...items];
  return items.flatMap(() => left.splice(randomInt(left.length), 1));
}

/** Counts as a spreadsheet's columns do: A to Z, and then AA, AB. */
function letterOf(index: number): string {
  return (index < 26 ? '' : letterOf(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

/** Shuffles the answers that arrived, masks them, and gives each a letter. */
export function advisorsOf(context: Context, answers: (Answer | undefined)[]): Advisor[] {
  const masker = new Masker(context);
  const given = answers.flatMap((answer, slot) =>
    answer ? { slot, text: masker.text(textWithSources(answer)), cut: answer.finish === 'length' } : [],
  );
  return shuffled(given).map((each, index) => ({ ...each, letter: letterOf(index) }));
}

/** Escapes text, so that it can't close its element, and replaces the control characters that XML can't contain. */
function asXml(text: string): string {
  return escapeXml(text).replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, '\ufffd');
}

/** Builds the XML that holds the question and the advisors' answers. */
export function answersXml(context: Context, source: PromptSource, advisors: Advisor[]): string {
  // Secrets are masked before XML's escapes could hide them. The run's start has already reported them.
  const question = new Masker(context).text(source.text, source.request.promptFile);
  const responses = advisors.map(
    ({ letter, text, cut }) =>
      `<board-response>\n<model-name>Advisor ${letter}</model-name>\n<response>${asXml(text)}</response>\n${cut ? TRUNCATION_NOTE : ''}</board-response>\n`,
  );
  return `<original-question>${asXml(question)}</original-question>\n<board-decisions>\n${responses.join('')}</board-decisions>\n`;
}

/** Builds the request for a judge, who gets the same system prompt and attachments as the board. */
export function judgeQuestion(context: Context, source: PromptSource, text: string): Question {
  const { system, messages } = source.request.question;
  const attached = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  const parts = attached.filter((part) => part.type !== 'text' || part.text !== source.text);
  return new Masker(context).question({
    system,
    messages: [{ role: 'user', parts: [...parts, { type: 'text', text }] }],
  });
}

import type { Message } from '../shared/data-types.js';
import type { StoredEvent } from '../shared/events.js';

/** The types of event that hold a prompt or an answer. */
export const SEARCHED_TYPES: StoredEvent['type'][] = [
  'run-started',
  'model-progress',
  'model-answered',
  'model-failed',
];

/** Normalises case and accents. Lower-casing and then upper-casing makes ß equal to SS, and ς equal to σ. */
export function foldCase(text: string): string {
  return text.toLowerCase().toUpperCase().normalize('NFC').replaceAll('İ', 'I');
}

/** What a person or a model wrote in a turn. */
function turnTexts(message: Message): string[] {
  if (message.role === 'tool') return [];
  if (message.role === 'assistant') return [message.text];
  return message.parts.flatMap((part) => (part.type === 'text' ? [part.text] : []));
}

/** A run's prompts and answers. For a call that never ended, the answer is the text that was streamed so far. */
export function textsOf(events: StoredEvent[]): string[] {
  const prompts: string[][] = [];
  const answers = new Map<number | undefined, string>();
  for (const event of events) {
    if (event.type === 'run-started') prompts.push([event.system ?? ''], event.messages.flatMap(turnTexts));
    if (event.type === 'model-progress') answers.set(event.slot, (answers.get(event.slot) ?? '') + event.text);
    if (event.type === 'model-answered') answers.set(event.slot, event.text);
    if (event.type === 'model-failed' && event.partialText) answers.set(event.slot, event.partialText);
  }
  return [...prompts.flat(), ...answers.values()];
}

/** Whether a run's prompt or answers contain a literal text, in any letter case. */
export function containsText(events: StoredEvent[], search: string): boolean {
  const wanted = foldCase(search);
  return textsOf(events).some((text) => foldCase(text).includes(wanted));
}

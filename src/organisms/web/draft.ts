import { useMemo } from 'preact/hooks';
import { messageOf } from '../../atoms/shared/errors.js';
import type { RunHead } from '../http/page/types.js';
import { useStoredText } from './hooks.js';

/** The contents of the prompt form. */
export interface Draft {
  text: string;
  models: string[];
  /** The text in the model field that hasn't been added to `models` yet. */
  typing: string;
  system: string;
  schema: string;
  maxTokens: string;
  temperature: string;
  /** The model that decides. With one, the models form a board. */
  ceoModel: string;
  rank: boolean;
  /** The run that this prompt continues. */
  follows?: { runId: string; title: string };
}

const BLANK: Draft = {
  text: '',
  models: [],
  typing: '',
  system: '',
  schema: '',
  maxTokens: '',
  temperature: '',
  ceoModel: '',
  rank: false,
};

/** Returns the draft and a function that updates part of it. The draft survives a reload. */
export function useDraft(): [Draft, (change: Partial<Draft>) => void] {
  const [json, keep] = useStoredText('draft', 'sessionStorage');
  // The same object is mutated on every change, because a handler from an earlier render may still update it.
  const draft = useMemo((): Draft => ({ ...BLANK, ...JSON.parse(json || '{}') }), []);
  return [draft, (change) => keep(JSON.stringify(Object.assign(draft, change)))];
}

/** Splits a comma-separated list of model strings. */
export function splitModels(text: string): string[] {
  return text.split(',').flatMap((model) => model.trim() || []);
}

/** Builds a draft that repeats a run's prompt, or that follows up on the run. */
export function draftFrom(head: RunHead, followUp: boolean): Partial<Draft> {
  const earlier = head.continues ? { runId: head.continues, title: 'the run before' } : undefined;
  return {
    ...(followUp ? {} : { text: head.text }),
    models: head.models,
    ceoModel: head.ceo_model ?? '',
    typing: '',
    // A question about a review is answered in prose, not with another list of findings.
    system: head.diff ? '' : (head.system ?? ''),
    schema: head.schema ? JSON.stringify(head.schema, null, 2) : '',
    follows: followUp ? { runId: head.run_id, title: head.title } : earlier,
  };
}

/** Parses a number field. A decimal comma is accepted too. */
function parseNumberField(name: string, text: string, pattern: RegExp, example: string): number | undefined {
  if (!text.trim()) return undefined;
  if (pattern.test(text.trim())) return Number(text.replace(',', '.'));
  throw new Error(`${name} is “${text}”: give a number such as ${example}.`);
}

/** Builds the request body from the draft, and throws if a field is invalid. */
export function requestOf(draft: Draft): object {
  let schema: unknown;
  try {
    schema = draft.schema.trim() ? JSON.parse(draft.schema.trim()) : undefined;
  } catch (error) {
    throw new Error(`The schema is not JSON (${messageOf(error)}). Mend it under Options, or empty it.`);
  }
  return {
    text: draft.text,
    models: [...draft.models, ...splitModels(draft.typing)],
    system: draft.system || undefined,
    schema,
    ceo_model: draft.ceoModel.trim() || undefined,
    rank: (draft.ceoModel.trim() !== '' && draft.rank) || undefined,
    continue_run: draft.follows?.runId,
    max_tokens: parseNumberField('Max tokens', draft.maxTokens, /^\d+$/, '1000'),
    temperature: parseNumberField('Temperature', draft.temperature, /^\d*[.,]?\d+$/, '0.7'),
  };
}

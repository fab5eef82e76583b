import { valuesAt } from '../atoms/llm-providers/common/adjustments.js';
import { mergeFields } from '../atoms/llm-providers/common/provider-options.js';
import { checkValue } from '../atoms/shared/check-fields.js';
import type { Question } from '../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../atoms/shared/errors.js';
import type { Context } from './context.js';

type ProviderOptions = Question['providerOptions'];

/** With these replaced, the log, the masking and the price would be those of another request than the one sent. */
const RESERVED_FIELDS = ['model', 'messages', 'input', 'contents'];
/** Several answers in one stream would be read as one. */
const ANSWER_COUNTS = ['n', 'generationConfig.candidateCount'];

function readFields(key: string, given: unknown): Record<string, unknown> {
  const label = `providerOptions.${key}`;
  checkValue(label, given, 'object');
  const refuse = (problem: string) => new JustPromptError('invalid_input', `${label} ${problem}.`);
  const reserved = RESERVED_FIELDS.find((name) => valuesAt(given, [name]).length > 0);
  if (reserved) throw refuse(`can't set "${reserved}": give the model and the messages to the call itself`);
  if (valuesAt(given, ANSWER_COUNTS).some((count) => Number(count) > 1))
    throw refuse('asks for several answers: name the model several times instead');
  try {
    return JSON.parse(JSON.stringify(given));
  } catch (error) {
    throw refuse(`is not JSON (${messageOf(error)}): use only what JSON can hold`);
  }
}

/** Validates layers of `providerOptions`, and merges them under each provider's long name. A later layer wins. */
export function readProviderOptions({ providers }: Context, ...layers: ProviderOptions[]): ProviderOptions {
  const merged = new Map<string, Record<string, unknown>>();
  for (const [key, fields] of layers.flatMap((layer) => Object.entries(layer ?? {}))) {
    if (fields === undefined) continue;
    const typed = key.toLowerCase();
    const name = (providers.find((each) => each.name === typed) ?? providers.find(({ short }) => short === typed))
      ?.name;
    if (!name) {
      const names = providers.map((each) => each.name).join(', ');
      const message = `providerOptions has "${key}", which is no provider. Put the fields under one of: ${names}.`;
      throw new JustPromptError('invalid_input', message);
    }
    merged.set(name, mergeFields(merged.get(name) ?? {}, readFields(key, fields)));
  }
  return merged.size > 0 ? Object.fromEntries(merged) : undefined;
}

import type { FlagValues } from '../../atoms/settings/types.js';
import { numberType } from '../../atoms/settings/values.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';

/** Returns the value of a flag that takes one string. */
export function textFlag(flags: FlagValues, name: string): string | undefined {
  const value = flags[name];
  return typeof value === 'string' ? value : undefined;
}

/** Returns the values of a repeatable flag. */
export function listFlag(flags: FlagValues, name: string): string[] {
  const value = flags[name];
  return Array.isArray(value) ? value : [];
}

/** Returns the value of a numeric flag, and throws if it is out of range. */
export function numberFlag(flags: FlagValues, name: string, form: 'whole' | 'decimal', min: number, max = 1e9) {
  const text = textFlag(flags, name);
  if (text === undefined) return undefined;
  const type = numberType(form === 'whole' ? 'a whole number' : 'a number', min, max, form);
  const number = type.parse([text], { cwd: '', userHome: '' });
  if (number !== undefined) return number;
  throw new JustPromptError('invalid_input', `--${name} is "${shorten(text, 40)}": give ${type.expects}.`);
}

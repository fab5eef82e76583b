import { readPromptFile } from '../files/prompt-file.js';
import type { FileAccess } from '../files/types.js';
import type { JsonSchema } from '../shared/data-types.js';
import { JustPromptError, messageOf } from '../shared/errors.js';
import { isObject } from './subschemas.js';

/** Reads a JSON Schema from a file. */
export async function readSchemaFile(access: FileAccess, path: string): Promise<JsonSchema> {
  const file = await readPromptFile(access, path);
  // A guessed encoding is refused: we can't return a note here, and a wrong guess would silently change enum values.
  const guess = file.notes.find((note) => note.includes(': not UTF-8'));
  if (guess) throw new JustPromptError('invalid_input', `${file.path} is not valid UTF-8: save it as UTF-8`);
  let schema: unknown;
  try {
    schema = JSON.parse(file.text);
  } catch (cause) {
    const position = /at position (\d+)/.exec(messageOf(cause))?.[1];
    const line = position ? `line ${file.text.slice(0, Number(position)).split('\n').length}: ` : '';
    const message = `${file.path} is not valid JSON (${line}${messageOf(cause)}): write it with straight double quotes, and without comments or trailing commas`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
  if (isObject(schema)) return schema;
  throw new JustPromptError('invalid_input', `${file.path} must hold a JSON Schema object, such as {"type":"object"}`);
}

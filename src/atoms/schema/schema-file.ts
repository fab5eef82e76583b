import type { ParseError } from 'jsonc-parser';
import { readPromptFile } from '../files/prompt-file.js';
import type { FileAccess } from '../files/types.js';
import type { JsonSchema } from '../shared/data-types.js';
import { JustPromptError } from '../shared/errors.js';
import { isObject } from './subschemas.js';

/** Parses JSON that may have comments and trailing commas, as editors allow, or the code fence that a model wrote. */
async function parseJson(path: string, written: string): Promise<unknown> {
  const text = /^\s*```/.test(written) ? written.replace(/```.*/, '').replace(/\n```\s*$/, '') : written;
  try {
    return JSON.parse(text);
  } catch (cause) {
    const { parse, printParseErrorCode } = await import('jsonc-parser');
    const errors: ParseError[] = [];
    const value: unknown = parse(text, errors, { allowTrailingComma: true });
    const [first] = errors;
    if (!first) return value;
    const place = `line ${text.slice(0, first.offset).split('\n').length}: ${printParseErrorCode(first.error)}`;
    const message = `${path} is not valid JSON (${place}): write it with straight double quotes, commas between items, and // before a comment`;
    throw new JustPromptError('invalid_input', message, { cause });
  }
}

/** Reads a JSON Schema from a file. */
export async function readSchemaFile(access: FileAccess, path: string): Promise<JsonSchema> {
  const file = await readPromptFile(access, path);
  // A guessed encoding is refused: we can't return a note here, and a wrong guess would silently change enum values.
  const guess = file.notes.find((note) => note.includes(': not UTF-8'));
  if (guess) throw new JustPromptError('invalid_input', `${file.path} is not valid UTF-8: save it as UTF-8`);
  const schema = await parseJson(file.path, file.text);
  if (isObject(schema)) return schema;
  throw new JustPromptError('invalid_input', `${file.path} must hold a JSON Schema object, such as {"type":"object"}`);
}

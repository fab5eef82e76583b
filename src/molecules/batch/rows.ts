import path from 'node:path';
import { readPromptFile } from '../../atoms/files/prompt-file.js';
import type { FileAccess } from '../../atoms/files/types.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { Row } from './row.js';

function rowOf(values: unknown, place: string): Row {
  if (isObject(values)) return { place, values };
  throw new Error(`${place} is no JSON object: write each row as {"name": "value"}`);
}

/** The rows of JSON Lines, or of one JSON array or object. */
function jsonRows(text: string): Row[] {
  const lines = text.split('\n').map((line) => line.trim());
  if (text.trimStart().startsWith('[') || lines.find(Boolean) === '{') {
    try {
      return [JSON.parse(text)].flat().map((values, index) => rowOf(values, `item ${index + 1}`));
    } catch (error) {
      // The text may still be JSON Lines, and that parser's error names the line.
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
  return lines.flatMap((line, index) => {
    const place = `line ${index + 1}`;
    try {
      // Concatenated files have byte-order marks in the middle, which `trim` has already removed.
      if (!line || /^(?:#|\/\/)/.test(line)) return [];
      // Lines that were cut out of an array keep their commas.
      return rowOf(JSON.parse(line.replace(/,\s*(\}?)$/, '$1')), place);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      throw new Error(
        `${place} is not valid JSON (${error.message}): write one object per line, with straight double quotes`,
      );
    }
  });
}

/** Reads rows from JSON Lines or CSV. The variables in `names` are used to find a CSV file's header. */
export async function readRows(access: FileAccess, typed: string, names: ReadonlySet<string>) {
  const { text: whole, notes, stem, path: file } = await readPromptFile(access, typed);
  // Rows that a model wrote are often saved with their code fence.
  const text = /^\s*```/.test(whole) ? whole.replace(/```.*/, '').replace(/\n```\s*$/, '\n') : whole;
  const extension = path.extname(file).toLowerCase();
  const isJson = /^\.(nd)?jsonl?$/.test(extension) || (!/^\.[ct]sv$/.test(extension) && /^\s*[{[]/.test(text));
  try {
    const rows = isJson ? jsonRows(text) : (await import('./csv-rows.js')).csvRows(text, names);
    if (rows.length === 0) throw new Error('it has no rows');
    const last = rows.at(-1) as Row;
    if (/^(grand )?(total|sum):?$/i.test(String(Object.values(last.values)[0]))) {
      notes.push(`The last row (${last.place}) looks like a total. It is run like the others: delete it if it is one.`);
    }
    return { rows, notes, stem, path: file };
  } catch (cause) {
    throw new JustPromptError('invalid_input', `${file} can't be used: ${messageOf(cause)}.`, { cause });
  }
}

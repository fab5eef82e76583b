import { parse } from 'yaml';
import { isObject } from '../schema/subschemas.js';
import { messageOf } from '../shared/errors.js';

/** A `.prompt` file in its two parts. */
interface Document {
  fields: Record<string, unknown>;
  template: string;
}

/**
 * Parses the YAML between the `---` lines. The text includes a line for the opening one, so that errors have the file's
 * line numbers.
 */
function readYaml(text: string): Record<string, unknown> {
  let fields: unknown;
  try {
    fields = parse(text, { logLevel: 'error' }) ?? {};
  } catch (error) {
    throw new Error(`its front matter is not valid YAML. ${messageOf(error).split(':\n')[0]}`);
  }
  if (isObject(fields)) return fields;
  throw new Error('its front matter must hold "name: value" lines');
}

/**
 * Splits a file into front matter and template. We don't use the dotprompt package's parser, because it treats invalid
 * or slightly misplaced front matter as part of the template, which would then be sent and paid for.
 */
export function splitDocument(text: string): Document {
  const opening = /^\s*---[^\S\n]*\n/.exec(text)?.[0];
  if (!opening) return { fields: {}, template: text.trim() };
  const rest = text.slice(opening.length);
  const closing = /^---[^\S\n]*$/m.exec(rest);
  if (!closing) throw new Error('its front matter has no end: close it with a line of ---');
  // Text copied from a web page may be indented with no-break spaces, which YAML treats as part of a key.
  const yaml = rest
    .slice(0, closing.index)
    .replace(/^[ \u00a0]+|(?<=:)\u00a0/gm, (spaces) => ' '.repeat(spaces.length));
  return {
    fields: readYaml(opening.replace(/[^\n]/g, '') + yaml),
    template: rest.slice(closing.index + closing[0].length).trim(),
  };
}

import { parse } from 'yaml';
import { isObject } from '../schema/subschemas.js';
import { messageOf } from '../shared/errors.js';

/** Blank lines and comments, as YAML, JavaScript, HTML and Handlebars write them, up to the next other text. */
const COMMENT_OR_SPACE = /\s+|(?:#|\/\/).*|\/\*[\s\S]*?\*\/|<!--[\s\S]*?-->|\{\{!(?:--[\s\S]*?--|[\s\S]*?)\}\}/gy;
/** A line that sets one of the front matter's fields. */
const FIELD_LINE = /^(?:name|description|models?|config|input|output|tools):/m;

/** A `.prompt` file in its two parts. */
export interface PromptDocument {
  fields: Record<string, unknown>;
  template: string;
}

/** Parses YAML that holds named fields. `subject` names it in errors. */
export function readYaml(text: string, subject: string): Record<string, unknown> {
  let fields: unknown;
  try {
    // Text copied from a web page may be indented with no-break spaces, which YAML treats as part of a key.
    const spaced = text.replace(/^[ \u00a0]+|(?<=:)\u00a0/gm, (spaces) => ' '.repeat(spaces.length));
    fields = parse(spaced, { logLevel: 'error' }) ?? {};
  } catch (error) {
    throw new Error(`${subject} is not valid YAML. ${messageOf(error).split(':\n')[0]}`);
  }
  if (isObject(fields)) return fields;
  throw new Error(`${subject} must hold "name: value" lines`);
}

/**
 * Splits a file into front matter and template. We don't use the dotprompt package's parser, because it treats invalid
 * or slightly misplaced front matter as part of the template, which would then be sent and paid for.
 */
export function splitDocument(text: string): PromptDocument {
  const preamble = text.match(COMMENT_OR_SPACE)?.join('') ?? '';
  const opening = /^---[^\S\n]*(?:#.*)?\n/.exec(text.slice(preamble.length))?.[0];
  const rest = text.slice(preamble.length + (opening?.length ?? 0));
  const closing = /^---[^\S\n]*$/m.exec(rest);
  const yaml = rest.slice(0, closing?.index);
  // A Markdown heading above a rule looks like a comment above front matter, so the fields decide.
  if (!opening || (preamble.trim() && !FIELD_LINE.test(yaml))) return { fields: {}, template: text.trim() };
  if (!closing) throw new Error('its front matter has no end: close it with a line of ---');
  return {
    // Blank lines replace what comes before, so that errors have the file's line numbers.
    fields: readYaml((preamble + opening).replace(/[^\n]/g, '') + yaml, 'its front matter'),
    template: rest.slice(closing.index + closing[0].length).trim(),
  };
}

/** Throws if a file without front matter names a model above a `---` line. It would go to other models than meant. */
export function checkNoStrayFrontMatter({ fields, template }: PromptDocument): void {
  const head =
    /^(?:.*\n){0,5}?models?:[^\S\n]*(?:\n\s*- *)?\[?["']?[\w-]+[:/]\S.*\n(?:.*\n){0,60}?(?:---|[—–]-*)\s*$/my;
  if (Object.keys(fields).length > 0 || !head.test(template)) return;
  throw new Error(
    'its front matter does not start the file: put a line of --- above it, and only comments above that. If it is meant as text, give the file real front matter too',
  );
}

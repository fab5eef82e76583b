import { randomUUID } from 'node:crypto';
import Handlebars from 'handlebars';
import { JustPromptError, messageOf } from '../shared/errors.js';
import { asJson, asText } from './as-text.js';
import type { PromptMessage } from './messages.js';
import { rewriteValueLookups, VALUE_HELPER } from './value-lookups.js';

const ROLES: Record<string, PromptMessage['role']> = {
  system: 'system',
  user: 'user',
  model: 'assistant',
  assistant: 'assistant',
};

type Part = Exclude<PromptMessage['content'], string>[number];

/** What a helper puts between the texts. */
type Marker = { role: PromptMessage['role'] } | { part: Exclude<Part, string> };

/** Fills a template in. A value that is absent is an error, unless its name is among the `optional` ones. */
export type Template = (values: unknown, optional?: ReadonlySet<string>) => PromptMessage[];

/** Dotprompt's helpers. `mark` gives the text that stands for a role or a file. */
function helpersOf(mark: (mark: Marker) => string): Record<string, Handlebars.HelperDelegate> {
  /** A section that stays when two values are equal, or when they differ. */
  const comparing = (equal: boolean) =>
    /** Chooses the branch. */
    function choose(this: unknown, one: unknown, other: unknown, { fn, inverse }: Handlebars.HelperOptions) {
      return (one === other) === equal ? fn(this) : inverse(this);
    };
  return {
    json: (value, { hash }) => JSON.stringify(value, asJson, hash.indent) ?? '',
    role: (name) => {
      const role = Object.hasOwn(ROLES, name) ? ROLES[name] : undefined;
      if (!role) throw new Error('a role is "system", "user" or "model", in quotes');
      return mark({ role });
    },
    media: ({ hash }) => {
      if (!hash?.url) throw new Error('{{media url=…}} has no value: give one, or put it inside {{#if}}');
      return mark({ part: { file: hash.url, mediaType: hash.contentType } });
    },
    // A thread's turns always come first, and sections carry no text.
    history: () => '',
    section: () => '',
    ifEquals: comparing(true),
    unlessEquals: comparing(false),
  };
}

/** Cuts the filled-in text into messages. Its odd pieces are the numbers of marks. */
function toMessages(pieces: string[], marks: Marker[]): PromptMessage[] {
  let content: Part[] = [];
  const messages: PromptMessage[] = [{ role: 'user', content }];
  for (const [index, piece] of pieces.entries()) {
    const mark = index % 2 === 1 ? marks[Number(piece)] : undefined;
    if (mark && 'role' in mark) {
      content = [];
      messages.push({ role: mark.role, content });
    } else if (mark) content.push(mark.part);
    else if (piece.trim()) content.push(piece);
  }
  return messages.filter((message) => message.content.length > 0);
}

/** Reads a Handlebars template in Dotprompt's dialect. Nothing is escaped, and a value is never more than text. */
export function compileTemplate(source: string, partials: Record<string, string> = {}): Template {
  const handlebars = Handlebars.create();
  // It would write to stdout.
  handlebars.unregisterHelper('log');
  /** Compiles one text. With `compat`, a section still sees the values around it. */
  const compile = (text: string) => {
    try {
      return handlebars.compile(rewriteValueLookups(handlebars.parseWithoutProcessing(text)), {
        noEscape: true,
        compat: true,
      });
    } catch (error) {
      throw new JustPromptError('invalid_input', `The template can't be read. Mend it: ${messageOf(error)}`);
    }
  };
  const fill = compile(source);
  for (const [name, text] of Object.entries(partials)) handlebars.registerPartial(name, compile(text));

  return (values, optional) => {
    // New each time, so that no value can hold it.
    const delimiter = randomUUID();
    const marks: Marker[] = [];
    const missing = new Set<string>();
    const nothing = {};
    const helpers = helpersOf((mark) => `${delimiter}${marks.push(mark) - 1}${delimiter}`);
    helpers[VALUE_HELPER] = (value, path: string) => {
      if ((value === undefined || value === nothing) && !optional?.has(path.split(/[./]/).at(-1) ?? ''))
        missing.add(path);
      return asText(value);
    };
    let text: string;
    try {
      text = fill(values ?? nothing, {
        helpers,
        allowProtoPropertiesByDefault: true,
        allowProtoMethodsByDefault: false,
      });
    } catch (error) {
      throw new JustPromptError('invalid_input', `The template can't be filled in: ${messageOf(error)}.`);
    }
    if (missing.size === 0) return toMessages(text.split(delimiter), marks);
    const names = [...missing].map((name) => `"${name}"`).join(', ');
    const message = `The template has no value for ${names}. Give it in the input, or put its part inside {{#if}}.`;
    throw new JustPromptError('invalid_input', message);
  };
}

import { randomUUID } from 'node:crypto';
import Handlebars from 'handlebars';
import { JustPromptError, messageOf } from '../shared/errors.js';
import { asJson, asText } from './as-text.js';
import type { PromptMessage } from './messages.js';
import { hasHistoryMarker, parseTemplate } from './parse-template.js';
import { ARGUMENT_HELPER, rewriteValueLookups, VALUE_HELPER } from './value-lookups.js';

const ROLES: Record<string, PromptMessage['role']> = {
  system: 'system',
  user: 'user',
  model: 'assistant',
  assistant: 'assistant',
};

type Part = Exclude<PromptMessage['content'], string>[number];

/** A change of role or an attachment, which a helper inserts into the rendered text. */
type Marker = { role: PromptMessage['role'] } | { part: Exclude<Part, string> };

/** Renders a template. A missing value is an error, unless its name is in `optional`. */
export type Template = (values: unknown, optional?: ReadonlySet<string>) => PromptMessage[];

/** Creates Dotprompt's helpers. `mark` returns the placeholder text for a role or a file. */
function helpersOf(mark: (mark: Marker) => string): Record<string, Handlebars.HelperDelegate> {
  /** Creates the block helper `ifEquals` or `unlessEquals`. */
  const comparing = (equal: boolean) =>
    function choose(this: unknown, one: unknown, other: unknown, { fn, inverse }: Handlebars.HelperOptions) {
      return (one === other) === equal ? fn(this) : inverse(this);
    };
  let current: PromptMessage['role'] = 'user';
  const switchTo = (role: PromptMessage['role']) => {
    current = role;
    return mark({ role });
  };
  return {
    json: (value, { hash }) => JSON.stringify(value, asJson, hash.indent) ?? '',
    role(this: unknown, name, options?: Partial<Handlebars.HelperOptions>) {
      const role = Object.hasOwn(ROLES, name) ? ROLES[name] : undefined;
      if (!role) throw new Error('a role is "system", "user" or "model", in quotes');
      const outer = current;
      // As a block, the role holds only up to {{/role}}.
      return switchTo(role) + (options?.fn ? options.fn(this) + switchTo(outer) : '');
    },
    media: ({ hash }) => {
      if (!hash?.url) throw new Error('{{media url=…}} has no value: give one, or put it inside {{#if}}');
      return mark({ part: { file: hash.url, mediaType: hash.contentType } });
    },
    // A section only labels a place. As a block, it keeps its text.
    section(this: unknown, _name, options?: Partial<Handlebars.HelperOptions>) {
      return options?.fn?.(this) ?? '';
    },
    ifEquals: comparing(true),
    unlessEquals: comparing(false),
  };
}

/** Splits the rendered text into messages. The pieces at odd positions are indexes into `marks`. */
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

/** Compiles a Handlebars template in Dotprompt's dialect. Values are not escaped, and can't inject roles or files. */
export function compileTemplate(source: string, partials: Record<string, string> = {}): Template {
  const handlebars = Handlebars.create();
  // The `log` helper would write to stdout.
  handlebars.unregisterHelper('log');
  /** With `compat`, a block can still read the variables of the enclosing scopes. */
  const compile = (text: string) => {
    try {
      return handlebars.compile(rewriteValueLookups(parseTemplate(text)), {
        noEscape: true,
        compat: true,
      });
    } catch (error) {
      throw new JustPromptError('invalid_input', `The template can't be read. Mend it: ${messageOf(error)}`);
    }
  };
  const fill = compile(source);
  const historyIsOptional = [source, ...Object.values(partials)].some(hasHistoryMarker);
  for (const [name, text] of Object.entries(partials)) handlebars.registerPartial(name, compile(text));

  return (values, optional) => {
    // The delimiter is random for each render, so that no value can contain it.
    const delimiter = randomUUID();
    const marks: Marker[] = [];
    const missing = new Set<string>();
    const nothing = {};
    const helpers = helpersOf((mark) => `${delimiter}${marks.push(mark) - 1}${delimiter}`);
    const check = (value: unknown, path: string) => {
      const isOptional = optional?.has(path.split(/[./]/).at(-1) ?? '') || (path === 'history' && historyIsOptional);
      if ((value === undefined || value === nothing) && !isOptional) missing.add(path);
      return value;
    };
    helpers[ARGUMENT_HELPER] = check;
    helpers[VALUE_HELPER] = (value, path: string) => asText(check(value, path));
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

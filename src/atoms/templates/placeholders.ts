import { JustPromptError } from '../shared/errors.js';
import { isMisspelling, namesIn } from './names.js';

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_-]*`;
const COMMENT = /\{\{~?!(?:--[\s\S]*?--~?|[\s\S]*?)\}\}/g;
/** A Handlebars tag. One backslash before it makes it text, and two do not. */
const TAG = /(?<!(?<!\\)\\)\{\{(?:[^{}]|\{(?!\{)|\}(?!\}))*\}\}/g;
/** A tag that opens a block, with the value on which the block depends. */
const CONDITION =
  /^\{\{~?\s*(?:[#^]|else\s)\s*(?:(?:if|unless|each|with|ifEquals|unlessEquals)\s+(\S+?)[\s~}]|([^\s~}]+)[\s~]*\}\})/;
/** Placeholders as other tools write them: `{a}`, `${a}`, `{a.b}`, `{a:>8}`, `$a`, `%(a)s`, `%a%`, `[[a]]`, `<<a>>`. */
const FOREIGN_PLACEHOLDER = new RegExp(
  [
    `\\$?[{｛]+(${NAME})(?:[.!:][\\w.<>^]+)?[}｝]+`,
    `\\$(${NAME})`,
    `%\\((${NAME})\\)[sdf]`,
    `%(${NAME})%`,
    `\\[\\[(${NAME})\\]\\]`,
    `<<(${NAME})>>`,
  ].join('|'),
  'gu',
);
/** A name in braces that stands as a word, unlike the braces in `/users/{id}`, `\frac{a}{b}` or `<b>{name}</b>`. */
const BRACED_WORD = new RegExp(`(?<=^|[\\s"'“‘(])\\$?\\{(${NAME})\\}`, 'gu');
const CODE = /```[\s\S]*?```|`[^`\n]*`/g;

/**
 * Checks an input against a prompt's templates. It throws where a value would clearly be lost, and returns notes where
 * one may be. `declared` has the names in the input's schema.
 */
export type PlaceholderCheck = (input: unknown, declared?: ReadonlySet<string>) => string[];

function wordsOf(tags: string[]): Set<string> {
  return new Set(tags.flatMap((tag) => tag.match(/[\p{L}\p{N}_$-]+/gu) ?? []));
}

function refuse(message: string): never {
  throw new JustPromptError('invalid_input', message);
}

/**
 * Finds the mistakes that Handlebars passes over: another tool's placeholders, and misspelt conditions. Braces count as
 * a placeholder only when they hold the name of a variable, so JSON and code are left alone.
 */
export function placeholderCheck(sources: string[], subject = 'The template'): PlaceholderCheck {
  const source = sources.join('\n').replace(COMMENT, '');
  const tags = source.match(TAG) ?? [];
  const text = source.replace(TAG, '\0');
  const used = wordsOf(tags);
  const printed = wordsOf(tags.filter((tag) => !/^\{\{~?\s*(?:[#^/]|else\s)/.test(tag)));
  const conditions = new Set(
    tags.flatMap((tag) => {
      const [, argument, section] = CONDITION.exec(tag) ?? [];
      const name = (argument ?? section)?.split(/[./]/).at(-1) ?? '';
      return /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(name) && !['this', 'length', 'true', 'false'].includes(name) ? name : [];
    }),
  );
  const blockParameters = wordsOf(tags.flatMap((tag) => /\|.*\|/.exec(tag)?.[0] ?? []));
  const foreign = new Map(
    [...text.matchAll(FOREIGN_PLACEHOLDER)].map(([written, ...names]) => [names.find(Boolean) ?? '', written]),
  );
  const bracedWords = new Set([...text.replace(CODE, '').matchAll(BRACED_WORD)].map(([, name = '']) => name));

  return (input, declared = new Set()) => {
    const isText = typeof input === 'string' || typeof input === 'number';
    const [firstBraced] = bracedWords;
    if (isText && firstBraced && tags.length === 0) {
      refuse(`${subject} has {${firstBraced}}, which would be sent as it is: write {{this}} for the input.`);
    }
    const given = new Set([...namesIn(input, 1), ...declared]);
    const notes: string[] = [];
    for (const [name, written] of foreign) {
      const meant = given.has(name)
        ? name
        : [...given].find((each) => bracedWords.has(name) && isMisspelling(name, each));
      const problem = `${subject} has ${written}, which is no placeholder`;
      if (meant && !used.has(meant))
        refuse(`${problem}, so "${meant}" would not be sent: write {{${meant}}}, or leave that value out.`);
      if (meant || bracedWords.has(name))
        notes.push(`${problem} and is sent as it is. For a value, write {{${name}}}.`);
    }
    const unresolved = [...conditions].filter(
      (name) => !given.has(name) && !blockParameters.has(name) && !(name in Object(input)),
    );
    const everyName = unresolved.length > 0 ? new Set([...namesIn(input, 5), ...declared]) : given;
    for (const name of unresolved.filter((each) => !everyName.has(each))) {
      if (/^(?:system|assistant)$/.test(name) && !printed.has(name) && source.includes(`{{#${name}`)) {
        refuse(`${subject} has {{#${name}}}, whose text would be dropped: write {{#role "${name}"}}…{{/role}}.`);
      }
      // Two similar names that the template both puts to use, such as "tone" and "zone", are two variables.
      const meant = [...everyName].find(
        (each) => isMisspelling(name, each) && !conditions.has(each) && !(printed.has(name) && printed.has(each)),
      );
      if (meant)
        refuse(
          `${subject} has a block that depends on "${name}", which has no value. Did you mean "${meant}"? If not, give "${name}" a value, such as false.`,
        );
      if (declared.size > 0 || [...given].some((each) => !used.has(each))) {
        notes.push(`${subject} has a block that depends on "${name}", which has no value: check its spelling.`);
      }
    }
    return notes;
  };
}

/** Refuses a text that is never rendered, if it has a tag for one of the input's values. */
export function checkNotTemplate(field: string, text: string | undefined, input: unknown): void {
  if (!text?.includes('{{')) return;
  const used = wordsOf((text.match(TAG) ?? []).filter((tag) => !tag.includes(':')));
  const name = namesIn(input, 1).find((each) => used.has(each));
  if (name)
    refuse(
      `${field} is no template, so {{${name}}} would be sent as it is: move that text to prompt, after {{role "system"}}.`,
    );
}

import type { JsonSchema } from '../../../shared/data-types.js';
import type { Refusable } from '../../../shared/errors.js';
import { numberGrammar } from './numbers.js';
import { alternativesOf, asSchema, flatten, propertiesOf, requiredOf, typesOf } from './schema.js';

/** llama.cpp writes a counted repetition out rule by rule, and refuses long ones. */
const MAX_REPETITIONS = 1000;

/** Any JSON, on one line: spaces are rationed, since a model may otherwise write them for ever. */
const SHARED_RULES = String.raw`
gap ::= " "?
comma ::= "," gap
hex ::= [0-9a-fA-F]
char ::= [^"\\\x00-\x1f] | "\\" (["\\/bfnrt] | "u" hex{4})
string ::= "\"" char* "\""
number ::= "-"? ("0" | [1-9] [0-9]{0,30}) ("." [0-9]{1,15})?
value ::= string | number | "true" | "false" | "null" | "[" (value (comma value)*)? "]" | "{" (member (comma member)*)? "}"
member ::= string ":" gap value
date ::= [0-9]{4} "-" (("0" [1-9] | "1" [0-2]) "-" ("0" [1-9] | [12] [0-9]) | ("0" [13-9] | "1" [0-2]) "-30" | ("0" [13578] | "1" [02]) "-31")
hour ::= ([01] [0-9] | "2" [0-3]) ":" [0-5] [0-9]
time ::= hour ":" [0-5] [0-9] ("." [0-9]{1,9})? ("Z" | [+-] hour)
date-time ::= date "T" time
uuid ::= hex{8} "-" hex{4} "-" hex{4} "-" hex{4} "-" hex{12}
`;
const FORMATS: unknown[] = ['date', 'time', 'date-time', 'uuid'];

/** One schema on its way into rules. */
interface Scope {
  root: JsonSchema;
  part: Refusable;
  /** The rule for each part met so far, by its JSON, which is how recursion ends. */
  known: Map<string, string>;
}

/**
 * Builds a GBNF grammar for the JSON that schemas allow. The engine's own converter won't do: it has no `anyOf` and
 * no optional properties. What a grammar can't say (`pattern`, `uniqueItems`) is left to the check of the answer.
 */
export class Grammar {
  private readonly rules: string[] = [];

  /** Adds a whole schema, and gives its rule's name. */
  add(root: JsonSchema, part: Refusable): string {
    return this.rule(root, { root, part, known: new Map() });
  }

  /** The grammar's text, with the given start. */
  write(start: string): string {
    return `root ::= ${start}\n${this.rules.map((body, index) => `r${index} ::= ${body}`).join('\n')}${SHARED_RULES}`;
  }

  /** The name of the rule for a part of a schema. */
  private rule(given: unknown, scope: Scope): string {
    const key = JSON.stringify(asSchema(given));
    const known = scope.known.get(key);
    if (known) return known;
    const index = this.rules.push('') - 1;
    scope.known.set(key, `r${index}`);
    this.rules[index] = this.choices(flatten(given, scope.root, scope.part), scope).join(' | ') || 'value';
    return `r${index}`;
  }

  /** The forms that a value may take. */
  private choices(schema: JsonSchema, scope: Scope): string[] {
    const values = 'const' in schema ? [schema.const] : schema.enum;
    if (Array.isArray(values)) return values.map((value) => literal(JSON.stringify(value)));
    return (
      alternativesOf(schema)?.map((choice) => this.rule(choice, scope)) ??
      typesOf(schema).map((type) => {
        if (type === 'object') return this.object(schema, scope);
        if (type === 'array') return this.array(schema, scope);
        if (type === 'integer' || type === 'number') return numberGrammar(schema, type === 'integer');
        if (type === 'boolean') return '"true" | "false"';
        if (type !== 'string') return type === 'null' ? '"null"' : 'value';
        const text = FORMATS.includes(schema.format)
          ? schema.format
          : `char${repetition(schema.minLength, schema.maxLength)}`;
        return `"\\"" ${text} "\\""`;
      })
    );
  }

  /** An object with the listed properties in their order, or, where none are listed, with any names. */
  private object(schema: JsonSchema, scope: Scope): string {
    const properties = propertiesOf(schema);
    if (properties.length === 0 && schema.additionalProperties !== false && !schema.properties) {
      const member = `string ":" gap ${this.rule(schema.additionalProperties, scope)}`;
      return `"{" ${list(member, schema.minProperties, schema.maxProperties)} "}"`;
    }
    // Built from the last property back: `opening` has no comma before it, and `following` has.
    let [opening, following] = ['""', '""'];
    for (const [name, part] of properties.reverse()) {
      const member = `${literal(`${JSON.stringify(name)}:`)} gap ${this.rule(part, scope)}`;
      const optional = !requiredOf(schema).includes(name);
      opening = this.name(`${member} ${following}${optional ? ` | ${opening}` : ''}`);
      following = this.name(`(comma ${member})${optional ? '?' : ''} ${following}`);
    }
    return `"{" ${opening} "}"`;
  }

  /** An array of like items, or a tuple. */
  private array(schema: JsonSchema, scope: Scope): string {
    const { items, prefixItems = items, minItems, maxItems } = schema;
    if (!Array.isArray(prefixItems)) return `"[" ${list(this.rule(items, scope), minItems, maxItems)} "]"`;
    const tuple = prefixItems.map((item) => this.rule(item, scope)).join(' comma ');
    if (!items || Array.isArray(items)) return `"[" ${tuple} "]"`;
    return `"[" ${tuple} (comma ${this.rule(items, scope)})${repetition(minItems, maxItems, prefixItems.length)} "]"`;
  }

  /** Makes a rule of a body, and gives its name. */
  private name(body: string): string {
    return `r${this.rules.push(body) - 1}`;
  }
}

/** The grammar of the JSON that one schema allows. */
export function schemaGrammar(schema: JsonSchema): string {
  const grammar = new Grammar();
  return grammar.write(grammar.add(schema, 'schema'));
}

/** Exactly this JSON text, in a grammar. */
export function literal(json: string): string {
  return `"${json.replace(/["\\]/g, '\\$&')}"`;
}

/** Items with commas between them. */
function list(item: string, min: unknown, max: unknown): string {
  return max === 0 ? '' : `(${item} (comma ${item})${repetition(min, max, 1)})${min ? '' : '?'}`;
}

/** A repetition's bounds, less those already written. */
function repetition(min: unknown, max: unknown, written = 0): string {
  const from = typeof min === 'number' ? Math.min(Math.max(min - written, 0), MAX_REPETITIONS) : 0;
  return `{${from},${typeof max === 'number' && max <= MAX_REPETITIONS ? Math.max(max - written, from) : ''}}`;
}

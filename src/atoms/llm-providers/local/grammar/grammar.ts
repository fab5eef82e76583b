import type { JsonSchema } from '../../../shared/data-types.js';
import type { Refusable } from '../../../shared/errors.js';
import { numberGrammar } from './numbers.js';
import { alternativesOf, asSchema, flatten, propertiesOf, requiredOf, typesOf } from './schema.js';

/** llama.cpp expands a counted repetition into one rule per item, and rejects large counts. */
const MAX_REPETITIONS = 1000;

/** Rules for any JSON on one line. Whitespace is limited, because a model could otherwise generate it endlessly. */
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

/** The state kept while one schema is converted to rules. */
interface Scope {
  root: JsonSchema;
  part: Refusable;
  /** Maps each subschema seen so far, as JSON, to its rule name. This is what makes recursive schemas terminate. */
  known: Map<string, string>;
}

/**
 * Builds a GBNF grammar that matches the JSON allowed by schemas. The engine's own converter supports neither `anyOf`
 * nor optional properties. Keywords that a grammar can't express (`pattern`, `uniqueItems`) are checked later, when the
 * answer is validated.
 */
export class Grammar {
  private readonly rules: string[] = [];

  /** Adds a root schema, and returns the name of its rule. */
  add(root: JsonSchema, part: Refusable): string {
    return this.rule(root, { root, part, known: new Map() });
  }

  /** Returns the text of the grammar, with `start` as its root rule. */
  write(start: string): string {
    return `root ::= ${start}\n${this.rules.map((body, index) => `r${index} ::= ${body}`).join('\n')}${SHARED_RULES}`;
  }

  /** Returns the rule name for a subschema, creating the rule if necessary. */
  private rule(given: unknown, scope: Scope): string {
    const key = JSON.stringify(asSchema(given));
    const known = scope.known.get(key);
    if (known) return known;
    const index = this.rules.push('') - 1;
    scope.known.set(key, `r${index}`);
    this.rules[index] = this.choices(flatten(given, scope.root, scope.part), scope).join(' | ') || 'value';
    return `r${index}`;
  }

  /** Returns one grammar alternative for each form that the value may take. */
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

  /** Matches an object with the listed properties in order, or with any keys if no properties are listed. */
  private object(schema: JsonSchema, scope: Scope): string {
    const properties = propertiesOf(schema);
    if (properties.length === 0 && schema.additionalProperties !== false && !schema.properties) {
      const member = `string ":" gap ${this.rule(schema.additionalProperties, scope)}`;
      return `"{" ${list(member, schema.minProperties, schema.maxProperties)} "}"`;
    }
    // The rules are built from the last property backwards. `opening` has no leading comma, and `following` has one.
    let [opening, following] = ['""', '""'];
    for (const [name, part] of properties.reverse()) {
      const member = `${literal(`${JSON.stringify(name)}:`)} gap ${this.rule(part, scope)}`;
      const optional = !requiredOf(schema).includes(name);
      opening = this.name(`${member} ${following}${optional ? ` | ${opening}` : ''}`);
      following = this.name(`(comma ${member})${optional ? '?' : ''} ${following}`);
    }
    return `"{" ${opening} "}"`;
  }

  /** Matches a uniform array or a tuple. */
  private array(schema: JsonSchema, scope: Scope): string {
    const { items, prefixItems = items, minItems, maxItems } = schema;
    if (!Array.isArray(prefixItems)) return `"[" ${list(this.rule(items, scope), minItems, maxItems)} "]"`;
    const tuple = prefixItems.map((item) => this.rule(item, scope)).join(' comma ');
    if (!items || Array.isArray(items)) return `"[" ${tuple} "]"`;
    return `"[" ${tuple} (comma ${this.rule(items, scope)})${repetition(minItems, maxItems, prefixItems.length)} "]"`;
  }

  /** Adds a rule with this body, and returns its name. */
  private name(body: string): string {
    return `r${this.rules.push(body) - 1}`;
  }
}

/** Builds the grammar for the JSON that one schema allows. */
export function schemaGrammar(schema: JsonSchema): string {
  const grammar = new Grammar();
  return grammar.write(grammar.add(schema, 'schema'));
}

/** Returns a grammar literal that matches exactly this JSON text. */
export function literal(json: string): string {
  return `"${json.replace(/["\\]/g, '\\$&')}"`;
}

/** Matches a comma-separated list of items. */
function list(item: string, min: unknown, max: unknown): string {
  return max === 0 ? '' : `(${item} (comma ${item})${repetition(min, max, 1)})${min ? '' : '?'}`;
}

/** Formats `{min,max}` bounds, after subtracting the items that the rule has already matched. */
function repetition(min: unknown, max: unknown, written = 0): string {
  const from = typeof min === 'number' ? Math.min(Math.max(min - written, 0), MAX_REPETITIONS) : 0;
  return `{${from},${typeof max === 'number' && max <= MAX_REPETITIONS ? Math.max(max - written, from) : ''}}`;
}

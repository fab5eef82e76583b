import { isObject } from '../../atoms/schema/subschemas.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';

/** Recursive schemas are compared to this depth. The rest is checked when the plan runs. */
const MAX_DEPTH = 8;

/** A part of a JSON Schema, with the root against which its references are resolved. */
export class SchemaNode {
  constructor(
    private readonly part: JsonSchema,
    private readonly root: JsonSchema = part,
    /** The item schema of a node that was made by `list()`. */
    private readonly items?: SchemaNode,
  ) {}

  /** Returns the node for a list of values of this type. */
  list(): SchemaNode {
    return new SchemaNode({ type: 'array' }, this.root, this);
  }

  /** The alternative schemas for a value, with references resolved and unions flattened. */
  private variants(part = this.part, depth = 0): JsonSchema[] {
    const { $ref, anyOf, oneOf, type } = part;
    if (depth > MAX_DEPTH) return [{}];
    if (typeof $ref === 'string') {
      const keys = $ref.split('/').slice(1);
      const target = keys.reduce<unknown>((at, key) => (isObject(at) ? at[key] : undefined), this.root);
      return isObject(target) ? this.variants(target, depth + 1) : [{}];
    }
    const members = Array.isArray(type) ? type.map((each) => ({ ...part, type: each })) : (anyOf ?? oneOf);
    if (part.properties && !Array.isArray(type)) return [{ type: 'object', ...part }];
    return Array.isArray(members)
      ? members.flatMap((each) => this.variants(isObject(each) ? each : {}, depth + 1))
      : [part];
  }

  /** The names of the declared fields. */
  get fields(): string[] {
    return [...new Set(this.variants().flatMap(({ properties }) => Object.keys(properties ?? {})))];
  }

  /** The fields that every variant requires. */
  get required(): string[] {
    const [first = [], ...others] = this.variants().flatMap(({ type, required }) =>
      type === 'null' ? [] : [Array.isArray(required) ? required.map(String) : []],
    );
    return first.filter((name) => others.every((names) => names.includes(name)));
  }

  /** The allowed JSON types. A variant without a type is listed as `any`. */
  get types(): string[] {
    return [...new Set(this.variants().map(({ type }) => String(type ?? 'any')))];
  }

  /** Returns the node for a field or an item, if the schema has it. */
  at(key: string): SchemaNode | undefined {
    const isIndex = /^\d+$/.test(key);
    if (this.items) return isIndex ? this.items : undefined;
    const found = this.variants().flatMap(({ type, properties, additionalProperties, items, prefixItems }) => {
      if (type === 'array')
        return isIndex ? [(Array.isArray(prefixItems) && prefixItems[Number(key)]) || items || {}] : [];
      if (isObject(properties) && Object.hasOwn(properties, key)) return [properties[key]];
      return type === 'object' && !properties && additionalProperties !== false ? [additionalProperties ?? {}] : [];
    });
    return found.length > 0 ? new SchemaNode({ anyOf: found }, this.root) : undefined;
  }

  /** Explains why no value of this schema can fit `target`. Returns undefined if some value can. */
  mismatch(target: SchemaNode, depth = 0): string | undefined {
    const [own, expected] = [this.types.filter((type) => type !== 'null'), target.types];
    if (depth > MAX_DEPTH || own.length === 0 || own.includes('any') || expected.includes('any')) return undefined;
    /** Integers and numbers count as compatible in both directions. */
    const kind = (type: string) => (type === 'integer' ? 'number' : type);
    const shared = own.filter((type) => expected.map(kind).includes(kind(type)));
    if (shared.length === 0) return `is ${own.join(' or ')}, where ${expected.join(' or ')} is needed`;
    if (shared.length > 1) return undefined;
    for (const key of shared[0] === 'array' ? ['0'] : shared[0] === 'object' ? target.fields : []) {
      const [inner, needed] = [this.at(key), target.at(key)];
      if (!inner && target.required.includes(key)) return `lacks the field "${key}"`;
      const problem = inner && needed && inner.mismatch(needed, depth + 1);
      if (problem) return `has ${shared[0] === 'array' ? 'an item' : `a field "${key}"`} that ${problem}`;
    }
    return undefined;
  }

  /** The allowed values, if the schema lists them with `enum` or `const`. */
  get choices(): unknown[] | undefined {
    const lists = this.variants().map((form) =>
      form.type === 'null' ? [] : 'const' in form ? [form.const] : form.enum,
    );
    return lists.every(Array.isArray) ? lists.flat() : undefined;
  }
}

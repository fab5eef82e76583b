import { type FieldMapping, keysOf, type Plan } from './plan.js';
import { SchemaNode } from './schema-node.js';
import type { TaskSchemas } from './task.js';

/** The schemas of the values that a mapping may read, by name. */
type Sources = Map<string, SchemaNode>;

/** Follows keys into a schema. Returns the node that they reach, or an error message. */
function follow(start: SchemaNode, keys: string[]): SchemaNode | string {
  let node = start;
  for (const key of keys) {
    const next = node.at(key);
    if (!next) return `there is no field "${key}"${node.fields.length > 0 ? `; use ${node.fields.join(', ')}` : ''}`;
    node = next;
  }
  return node;
}

/** Resolves a `from` path to its schema node, or returns an error message. */
function sourceOf(path: string, sources: Sources): SchemaNode | string {
  const [name = '', ...keys] = keysOf(path);
  const start = sources.get(name);
  return start ? follow(start, keys) : `it must begin with one of ${[...sources.keys()].join(', ')}`;
}

/** Returns the error in one mapping, if it has one. */
function mappingError({ to, from, value }: FieldMapping, target: SchemaNode, sources: Sources): string | undefined {
  const node = follow(target, keysOf(to));
  if (typeof node === 'string') return `"to" is "${to}", but ${node}`;
  if ((from === undefined) === (value === undefined)) return `"${to}" needs either "from" or "value"`;
  const source = from === undefined ? new SchemaNode({ type: typeof value }) : sourceOf(from, sources);
  if (typeof source === 'string') return `"from" is "${from}", but ${source}`;
  const { choices } = node;
  if (from === undefined && choices?.includes(value) === false)
    return `"${to}" must be one of ${JSON.stringify(choices)}`;
  const mismatch = source.mismatch(node);
  return mismatch && `${from ?? JSON.stringify(value)} can't fill "${to}": it ${mismatch}`;
}

/** The required fields that no path fills. */
function unfilledFields(target: SchemaNode, paths: string[][], prefix = ''): string[] {
  if (paths.some((keys) => keys.length === 0)) return [];
  return [...new Set([...target.required, ...paths.map(([key = '']) => key)])].flatMap((key) => {
    const inner = paths.filter(([first]) => first === key).map((keys) => keys.slice(1));
    const node = target.at(key);
    return inner.length === 0 ? [prefix + key] : node ? unfilledFields(node, inner, `${prefix}${key}.`) : [];
  });
}

/** Lists the errors in the mappings that build one value. */
function mappingErrors(mappings: FieldMapping[], target: SchemaNode, sources: Sources): string[] {
  const paths = mappings.map(({ to }) => keysOf(to));
  const overlap = paths.find((keys) =>
    paths.some((other) => other !== keys && other.every((key, at) => keys[at] === key)),
  );
  const isBuilt = mappings.length > 0 || target.types.some((type) => type === 'object' || type === 'any');
  return [
    ...mappings.flatMap((mapping) => mappingError(mapping, target, sources) ?? []),
    ...unfilledFields(target, paths).map((path) => `nothing fills the required field "${path}"`),
    ...(overlap ? [`"${overlap.join('.')}" is filled twice`] : []),
    ...(isBuilt ? [] : ['nothing fills it; map to ""']),
  ];
}

/** Checks a well-formed plan against the task's schemas, and lists every error. */
export function planErrors({ steps, output }: Plan, task: TaskSchemas): string[] {
  const sources: Sources = new Map([['input', new SchemaNode(task.input ?? {})]]);
  const errors: string[] = [];
  for (const { id, tool, each, input } of steps) {
    const stepErrors: string[] = [];
    const used = task.tools.find(({ name }) => name === tool);
    if (!/^[\w-]+$/.test(id) || id === 'item' || sources.has(id))
      stepErrors.push('its id must be one new word, and not input or item');
    const seen = new Map(sources);
    if (each) {
      const list = sourceOf(each, sources);
      const item = typeof list !== 'string' && list.types.includes('array') && list.at('0');
      if (!item) stepErrors.push(`"each" is "${each}", but ${typeof list === 'string' ? list : 'that is no list'}`);
      seen.set('item', item || new SchemaNode({}));
    }
    stepErrors.push(...mappingErrors(input, new SchemaNode(used?.input ?? {}), seen));
    errors.push(...stepErrors.map((error) => `step "${id}": ${error}`));
    // If a tool has no output schema, later steps can use only its whole result.
    const result = new SchemaNode(used?.output ?? {});
    sources.set(id, each ? result.list() : result);
  }
  return [...errors, ...mappingErrors(output, new SchemaNode(task.output), sources).map((error) => `output: ${error}`)];
}

import { type FieldMapping, keysOf, type Plan } from './plan.js';
import { SchemaNode } from './schema-node.js';
import type { TaskSchemas } from './task.js';

/** What a mapping may read from, by name. */
type Sources = Map<string, SchemaNode>;

/** The place that some keys lead to, or what is wrong with them. */
function follow(start: SchemaNode, keys: string[]): SchemaNode | string {
  let place = start;
  for (const key of keys) {
    const next = place.at(key);
    if (!next) return `there is no field "${key}"${place.fields.length > 0 ? `; use ${place.fields.join(', ')}` : ''}`;
    place = next;
  }
  return place;
}

/** The place that a path reads, or what is wrong with it. */
function sourceOf(path: string, sources: Sources): SchemaNode | string {
  const [name = '', ...keys] = keysOf(path);
  const start = sources.get(name);
  return start ? follow(start, keys) : `it must begin with one of ${[...sources.keys()].join(', ')}`;
}

/** What is wrong with one mapping. */
function mappingError({ to, from, value }: FieldMapping, target: SchemaNode, sources: Sources): string | undefined {
  const place = follow(target, keysOf(to));
  if (typeof place === 'string') return `"to" is "${to}", but ${place}`;
  if ((from === undefined) === (value === undefined)) return `"${to}" needs either "from" or "value"`;
  const source = from === undefined ? new SchemaNode({ type: typeof value }) : sourceOf(from, sources);
  if (typeof source === 'string') return `"from" is "${from}", but ${source}`;
  const { choices } = place;
  if (from === undefined && choices?.includes(value) === false)
    return `"${to}" must be one of ${JSON.stringify(choices)}`;
  const mismatch = source.mismatch(place);
  return mismatch && `${from ?? JSON.stringify(value)} can't fill "${to}": it ${mismatch}`;
}

/** The required fields that no path fills. */
function unfilledFields(target: SchemaNode, paths: string[][], prefix = ''): string[] {
  if (paths.some((keys) => keys.length === 0)) return [];
  return [...new Set([...target.required, ...paths.map(([key = '']) => key)])].flatMap((key) => {
    const inner = paths.filter(([first]) => first === key).map((keys) => keys.slice(1));
    const place = target.at(key);
    return inner.length === 0 ? [prefix + key] : place ? unfilledFields(place, inner, `${prefix}${key}.`) : [];
  });
}

/** What is wrong with the mappings that build one value. */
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

/** Everything in a well-formed plan that the task's schemas rule out. */
export function planErrors({ steps, output }: Plan, task: TaskSchemas): string[] {
  const sources: Sources = new Map([['input', new SchemaNode(task.input ?? {})]]);
  const errors: string[] = [];
  for (const { id, tool, each, input } of steps) {
    const own: string[] = [];
    const used = task.tools.find(({ name }) => name === tool);
    if (!/^[\w-]+$/.test(id) || id === 'item' || sources.has(id))
      own.push('its id must be one new word, and not input or item');
    const seen = new Map(sources);
    if (each) {
      const list = sourceOf(each, sources);
      const item = typeof list !== 'string' && list.types.includes('array') && list.at('0');
      if (!item) own.push(`"each" is "${each}", but ${typeof list === 'string' ? list : 'that is no list'}`);
      seen.set('item', item || new SchemaNode({}));
    }
    own.push(...mappingErrors(input, new SchemaNode(used?.input ?? {}), seen));
    errors.push(...own.map((error) => `step "${id}": ${error}`));
    // Of a tool with no output schema, only the whole result can be used.
    const result = new SchemaNode(used?.output ?? {});
    sources.set(id, each ? result.list() : result);
  }
  return [...errors, ...mappingErrors(output, new SchemaNode(task.output), sources).map((error) => `output: ${error}`)];
}

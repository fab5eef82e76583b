import { Outline } from './outline.js';
import { type FieldMapping, keysOf, type Plan } from './plan.js';
import type { TaskSchemas } from './task.js';

/** What a mapping may read from, by name. */
type Sources = Map<string, Outline>;

/** The place that some keys lead to, or what is wrong with them. */
function follow(start: Outline, keys: string[]): Outline | string {
  let place = start;
  for (const key of keys) {
    const next = place.at(key);
    if (!next) return `there is no field "${key}"${place.fields.length > 0 ? `; use ${place.fields.join(', ')}` : ''}`;
    place = next;
  }
  return place;
}

/** The place that a path reads, or what is wrong with it. */
function sourceOf(path: string, sources: Sources): Outline | string {
  const [name = '', ...keys] = keysOf(path);
  const start = sources.get(name);
  return start ? follow(start, keys) : `it must begin with one of ${[...sources.keys()].join(', ')}`;
}

/** What is wrong with one mapping. */
function mappingFault({ to, from, value }: FieldMapping, target: Outline, sources: Sources): string | undefined {
  const place = follow(target, keysOf(to));
  if (typeof place === 'string') return `"to" is "${to}", but ${place}`;
  if ((from === undefined) === (value === undefined)) return `"${to}" needs either "from" or "value"`;
  const source = from === undefined ? new Outline({ type: typeof value }) : sourceOf(from, sources);
  if (typeof source === 'string') return `"from" is "${from}", but ${source}`;
  const { choices } = place;
  if (from === undefined && choices?.includes(value) === false)
    return `"${to}" must be one of ${JSON.stringify(choices)}`;
  const misfit = source.misfit(place);
  return misfit && `${from ?? JSON.stringify(value)} can't fill "${to}": it ${misfit}`;
}

/** The required fields that no path fills. */
function unfilled(target: Outline, paths: string[][], prefix = ''): string[] {
  if (paths.some((keys) => keys.length === 0)) return [];
  return [...new Set([...target.required, ...paths.map(([key = '']) => key)])].flatMap((key) => {
    const inner = paths.filter(([first]) => first === key).map((keys) => keys.slice(1));
    const place = target.at(key);
    return inner.length === 0 ? [prefix + key] : place ? unfilled(place, inner, `${prefix}${key}.`) : [];
  });
}

/** What is wrong with the mappings that build one value. */
function mappingFaults(mappings: FieldMapping[], target: Outline, sources: Sources): string[] {
  const paths = mappings.map(({ to }) => keysOf(to));
  const overlap = paths.find((keys) =>
    paths.some((other) => other !== keys && other.every((key, at) => keys[at] === key)),
  );
  const isBuilt = mappings.length > 0 || target.types.some((type) => type === 'object' || type === 'any');
  return [
    ...mappings.flatMap((mapping) => mappingFault(mapping, target, sources) ?? []),
    ...unfilled(target, paths).map((path) => `nothing fills the required field "${path}"`),
    ...(overlap ? [`"${overlap.join('.')}" is filled twice`] : []),
    ...(isBuilt ? [] : ['nothing fills it; map to ""']),
  ];
}

/** Everything in a well-formed plan that the task's schemas rule out. */
export function planFaults({ steps, output }: Plan, task: TaskSchemas): string[] {
  const sources: Sources = new Map([['input', new Outline(task.input ?? {})]]);
  const faults: string[] = [];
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
      seen.set('item', item || new Outline({}));
    }
    own.push(...mappingFaults(input, new Outline(used?.input ?? {}), seen));
    faults.push(...own.map((fault) => `step "${id}": ${fault}`));
    // Of a tool with no output schema, only the whole result can be used.
    const result = new Outline(used?.output ?? {});
    sources.set(id, each ? result.list() : result);
  }
  return [...faults, ...mappingFaults(output, new Outline(task.output), sources).map((fault) => `output: ${fault}`)];
}

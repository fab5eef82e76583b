import { isDeepStrictEqual } from 'node:util';
import { PartialJson } from '../../atoms/schema/partial-json.js';
import { isStandard, SchemaAdapter } from '../../atoms/schema/schema-adapter.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { FunctionResult } from './result.js';

type Batches = AsyncIterable<RunEvent[]>;
type Result = Promise<FunctionResult<unknown>>;

/**
 * Feeds text to a parser, unless the reply's first bracket is in the middle of a sentence, as in "see [1]". Such a
 * bracket may not be the answer.
 */
function createFeeder(parser: PartialJson): (text: string) => void {
  let prose = '';
  let isAnswer: boolean | undefined;
  return (text) => {
    if (isAnswer === undefined) {
      const start = text.search(/[[{]/);
      prose += start < 0 ? text : text.slice(0, start);
      if (start >= 0) isAnswer = /(^|:|```\w*)$/.test(prose.slice(prose.lastIndexOf('\n') + 1).trim());
    }
    if (isAnswer) parser.push(text);
  };
}

/** Whether a schema takes only arrays. */
function isList({ type, anyOf, oneOf }: JsonSchema): boolean {
  const members = anyOf ?? oneOf;
  return type === 'array' || (Array.isArray(members) && members.every(isList));
}

/**
 * Creates a validator for one item of a list. Standard Schema can't give an item's schema, so it is read from the
 * library's own field if possible.
 */
function itemReader(list: SchemaAdapter): (item: unknown) => Promise<{ data: unknown; value: unknown } | undefined> {
  const { element, item: member, minItems: _, ...others } = list.schema as JsonSchema;
  const own = [element, member].find(isStandard);
  const shape = own
    ? new SchemaAdapter(own, 'The schema of an item')
    : isStandard(list.schema)
      ? list
      : new SchemaAdapter(others, 'The output schema');
  return async (item) => {
    const read = await shape.read(JSON.stringify(own ? item : [item])).catch(() => undefined);
    if (!read || 'errors' in read) return undefined;
    if (own) return read;
    return Array.isArray(read.data) && Array.isArray(read.value)
      ? { data: read.data[0], value: read.value[0] }
      : undefined;
  };
}

/**
 * Yields each item once it is complete and valid. After a repair, it yields only the items that it has not yielded yet.
 */
async function* itemsOf(list: SchemaAdapter, batches: Batches, result: Result): AsyncGenerator<unknown> {
  const readItem = itemReader(list);
  const yieldedCounts = new Map<string, number>();
  const seenCounts = new Map<string, number>();
  /** Counts an item of the current reply, and returns true if it has not been yielded yet. */
  const isNew = (data: unknown) => {
    const key = JSON.stringify(data);
    const count = (seenCounts.get(key) ?? 0) + 1;
    seenCounts.set(key, count);
    return count > (yieldedCounts.get(key) ?? 0) && Boolean(yieldedCounts.set(key, count));
  };
  const completeItems: unknown[] = [];
  let feed: ((text: string) => void) | undefined;
  let answer: unknown;
  for await (const batch of batches) {
    for (const event of batch) {
      if (event.type === 'model-called') {
        feed = createFeeder(new PartialJson((item) => completeItems.push(item)));
        seenCounts.clear();
      } else if (event.type === 'text') feed?.(event.text);
      else if (event.type === 'model-answered') answer = event.data;
      for (const item of completeItems.splice(0)) {
        const read = feed && (await readItem(item));
        // An invalid item means that a repair will follow, which may change the later items too.
        if (!read) feed = undefined;
        else if (isNew(read.data)) yield read.value;
      }
    }
  }
  const { value } = await result;
  seenCounts.clear();
  const values: unknown[] = Array.isArray(value) ? value : [value];
  const items: unknown[] = Array.isArray(answer) && answer.length === values.length ? answer : values;
  yield* values.filter((_, index) => isNew(items[index]));
}

/** Yields partial values, and finally the validated one. A slow reader skips some of the partial values. */
async function* partialsOf(output: SchemaAdapter, batches: Batches, result: Result): AsyncGenerator<unknown> {
  const { wrapped } = await output.compiled();
  let parser = new PartialJson();
  let feed = createFeeder(parser);
  let last: unknown;
  for await (const batch of batches) {
    for (const event of batch) {
      if (event.type === 'model-called') {
        parser = new PartialJson();
        feed = createFeeder(parser);
      } else if (event.type === 'text') feed(event.text);
    }
    const snapshot = parser.snapshot();
    const partial = wrapped && isObject(snapshot) ? snapshot.value : snapshot;
    // Partial strings and numbers are skipped, because they may not be valid values of their type.
    if (typeof partial !== 'object' || partial === null) continue;
    last = output.withDates(partial, true);
    yield last;
  }
  const { value } = await result;
  if (!isDeepStrictEqual(value, last)) yield value;
}

/** Streams an answer that has a schema: item by item for a list, and as partial values otherwise. */
export function valuesOf(output: SchemaAdapter, batches: Batches, result: Result): AsyncGenerator<unknown> {
  return (isList(output.json()) ? itemsOf : partialsOf)(output, batches, result);
}

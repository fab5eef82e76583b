import { isObject } from '../../schema/subschemas.js';
import type { Message } from '../../shared/data-types.js';
import type { ModelRequest } from '../types.js';

/** Returns the objects that hold the last field of a path such as `tools.*.strict`, where `*` is every item. */
function holdersOf(body: unknown, path: string): [holder: Record<string, unknown>, field: string][] {
  const steps = path.split('.');
  const field = steps.pop() as string;
  let values = [body];
  for (const step of steps) {
    values = values.flatMap((value) => {
      if (step === '*') return Array.isArray(value) ? value : [];
      return isObject(value) ? [value[step]] : [];
    });
  }
  return values.filter(isObject).flatMap((holder) => (holder[field] === undefined ? [] : [[holder, field]]));
}

/** Returns the values that a request body has at these paths. */
export function valuesAt(body: unknown, paths: readonly string[]): unknown[] {
  return paths.flatMap((path) => holdersOf(body, path).map(([holder, field]) => holder[field]));
}

/** Removes the fields that the model has refused from a request body that was just built. */
export function omitRefusedFields<Body extends object>(body: Body, { adjustments }: ModelRequest): Body {
  for (const path of adjustments?.omit ?? []) {
    for (const [holder, field] of holdersOf(body, path)) delete holder[field];
  }
  return body;
}

/** Whether the reply is asked for as a stream. */
export function streams({ adjustments }: ModelRequest): boolean {
  return !adjustments?.unstreamed;
}

/** Moves the system prompt to the start of the first user message, if the model has refused a system role. */
export function placeSystemPrompt(request: ModelRequest): ModelRequest {
  const { system, messages, adjustments } = request;
  if (!system || !adjustments?.noSystemRole) return request;
  const [first, ...rest] = messages;
  const part = { type: 'text', text: system } as const;
  const merged: Message[] =
    first?.role === 'user'
      ? [{ role: 'user', parts: [part, ...first.parts] }, ...rest]
      : [{ role: 'user', parts: [part] }, ...messages];
  return { ...request, system: undefined, messages: merged };
}

import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../schema/subschemas.js';
import type { ProviderEvent } from '../types.js';
import { parseJson } from './api-error.js';
import { JsonSplitter } from './json-splitter.js';

/** Returns a source event for a citation, or none if it has no address. */
export function sourceEvents(url: unknown, title?: unknown): ProviderEvent[] {
  if (typeof url !== 'string' || !url) return [];
  return [{ type: 'source', url, ...(typeof title === 'string' && title && { title }) }];
}

/** Returns a media event for a `data:` URL. An image that is stored elsewhere is not fetched, and becomes a source. */
export function imageUrlEvents(url = ''): ProviderEvent[] {
  const [head, mediaType] = /^data:([^;,]+)[^,]*;base64,/.exec(url) ?? [];
  return head && mediaType ? [{ type: 'media', mediaType, data: url.slice(head.length) }] : sourceEvents(url);
}

/** Returns a tool call's arguments as text. Some servers send an object where the protocol has text, or the reverse. */
export function argumentsText(value: unknown): string {
  return typeof value === 'string' ? value : value === undefined || value === null ? '' : JSON.stringify(value);
}

/** Whether the second object has everything that the first has. */
function isContainedIn(part: unknown, whole: unknown): boolean {
  if (!isObject(part) || !isObject(whole)) return false;
  return Object.entries(part).every(([key, value]) => isDeepStrictEqual(value, whole[key]));
}

/**
 * Joins the streamed fragments of a tool call's arguments. Some servers send `{}` first, repeat the whole at the end, or
 * send all the text so far each time. Fragments that fit none of these are joined as they are, and fail validation.
 */
export function joinArguments(fragments: string[]): string {
  const joined = fragments.join('');
  if (!joined.trim()) return '{}';
  if (parseJson(joined) !== undefined) return joined;
  const pieces = fragments.filter((piece) => piece && piece !== '{}');
  const cumulative = pieces.every((piece, index) => piece.startsWith(pieces[index - 1] ?? ''));
  if (cumulative) return pieces.at(-1) ?? '{}';
  const objects: string[] = [];
  const splitter = new JsonSplitter((json) => objects.push(json));
  if (splitter.push(joined) || splitter.pending) return joined;
  const values = objects.map(parseJson);
  return objects[values.findLastIndex((whole) => values.every((part) => isContainedIn(part, whole)))] ?? joined;
}

/** Returns what a complete text adds to the part of it that was streamed. */
export function unsentPart(whole: string, sent: string): string {
  return whole.length > sent.length && whole.startsWith(sent) ? whole.slice(sent.length) : '';
}

import path from 'node:path';
import { relativePosixPath } from '../../atoms/files/path-forms.js';
import { findJson } from '../../atoms/schema/find-json.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import type { Change, ChangedFile, DiffLine } from '../../atoms/shared/change.js';
import type { StoredBody } from '../../atoms/shared/events.js';

/** A line of code in a tool's result: `12: code` from one file, or `path:12: code` from a search. */
const RESULT_LINE = /^(?:(\d+): (.*)|(.+?):(\d+): (.*))$/gm;

/**
 * Adds the lines that reviewers have read with their tools to a change, so that a finding in a caller does not count as
 * invented. They are taken from the events, which hold them as they were sent.
 */
export function withExploredFiles(change: Change, events: StoredBody[]): Change {
  const { root = '' } = change;
  const seen = new Map<string, Map<number, string>>();
  const paths = new Map<string, unknown>();
  for (const event of events) {
    if (event.type === 'tool-called')
      paths.set(event.call.id, findJson(event.call.arguments).values.find(isObject)?.path);
    if (event.type !== 'tool-returned' || event.isError) continue;
    const asked = relativePosixPath(root, path.resolve(root, String(paths.get(event.id))));
    for (const [, ownLine, ownText, file = asked, line = ownLine, text = ownText] of event.content.matchAll(
      RESULT_LINE,
    ))
      seen.set(file, (seen.get(file) ?? new Map()).set(Number(line), text));
  }
  for (const file of change.files) seen.delete(file.path);
  const explored = [...seen].map(([name, texts]): ChangedFile => {
    const lines = [...texts]
      .sort(([one], [other]) => one - other)
      .map(([newLine, text]): DiffLine => ({ kind: 'context', text, newLine }));
    return { path: name, status: 'unchanged', hunks: [{ header: '@@', lines }] };
  });
  return { ...change, files: [...change.files, ...explored] };
}

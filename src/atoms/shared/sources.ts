import type { Source } from './data-types.js';

/** Keeps one source for each address, in the order of first mention and with the first title that was given. */
export function distinctSources(sources: Source[]): Source[] {
  const byUrl = new Map<string, Source>();
  for (const { url, title } of sources) if (!byUrl.get(url)?.title) byUrl.set(url, title ? { url, title } : { url });
  return [...byUrl.values()];
}

/** Lists sources as numbered lines. Each stays on one line, whatever its title holds. */
export function sourceLines(sources: Source[]): string[] {
  return sources.map(({ url, title }, index) =>
    `${index + 1}. ${title ? `${title}: ` : ''}${url}`.replace(/\s+/g, ' '),
  );
}

/** Returns an answer as it is saved in a file, followed by its sources. JSON stays as it is, so that it still parses. */
export function textWithSources({ text, data, sources }: { text: string; data?: unknown; sources?: Source[] }): string {
  if (!sources?.length || data !== undefined) return text;
  return `${text}\n\nSources:\n\n${sourceLines(sources).join('\n')}\n`;
}

import type { FilePart, Message, TextPart } from '../atoms/shared/data-types.js';

/** The start of an attached text file, as every release has written it. The second group is its path, in quotes. */
const OPENING_TAG = /^<(file-[0-9a-f]+) path=(".*")>\n/;

function pathOf({ text }: TextPart): string | undefined {
  const [, tag, path] = OPENING_TAG.exec(text) ?? [];
  return tag && text.endsWith(`</${tag}>`) ? path : undefined;
}

/**
 * Replaces each file that the conversation already holds with a line that points to it. The first copy is the one that
 * stays, so that a later turn never changes an earlier one, and the provider's cache still matches.
 */
export function withoutRepeatedFiles(messages: Message[]): Message[] {
  const latestTexts = new Map<string, string>();
  const sent: Record<'image' | 'PDF', FilePart[]> = { image: [], PDF: [] };

  function onceAsText(part: TextPart): TextPart {
    const path = pathOf(part);
    if (path === undefined) return part;
    if (latestTexts.get(path) === part.text)
      return { type: 'text', text: `[${path} is attached again. It has not changed since its latest copy above.]` };
    latestTexts.set(path, part.text);
    return part;
  }

  function onceAsFile(part: FilePart): TextPart | FilePart {
    const kind = part.mediaType === 'application/pdf' ? 'PDF' : 'image';
    const index = sent[kind].findIndex(({ data, url }) => data === part.data && url === part.url);
    const first = sent[kind][index];
    if (!first) {
      const copy = { ...part };
      sent[kind].push(copy);
      return copy;
    }
    // A file that the user has just attached must not be left out for a model that can't read it.
    if (!part.optional) first.optional = false;
    // A model doesn't see an image's name, so the earlier copy is named by its place.
    const name = part.name ? JSON.stringify(part.name) : 'A file';
    return {
      type: 'text',
      text: `[${name} is attached here. It is the same as ${kind} ${index + 1} of this conversation.]`,
    };
  }

  return messages.map((message) =>
    message.role === 'user'
      ? { ...message, parts: message.parts.map((part) => (part.type === 'text' ? onceAsText(part) : onceAsFile(part))) }
      : message,
  );
}

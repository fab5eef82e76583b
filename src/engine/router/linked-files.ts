import { formatOf } from '../../atoms/files/formats.js';
import { filesOf, isPdf } from '../../atoms/llm-providers/common/conversation.js';
import { download, labelOf } from '../../atoms/net/download.js';
import { isPrivateHost } from '../../atoms/net/public-address.js';
import { getPublic } from '../../atoms/net/public-fetch.js';
import type { FilePart, Question, TextPart } from '../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import { abortable, MAX_TIMER_MS } from '../../atoms/shared/waiting.js';
import type { Target } from './resolve-model.js';
import type { SlotChannel } from './send-once.js';

/** Each slot's downloads by URL, so that its tool steps, repairs and fallbacks all see the same bytes. */
const downloads = new WeakMap<AbortSignal, Map<string, TextPart | FilePart>>();

function providerFetches({ context }: SlotChannel, { provider }: Target, file: FilePart, url: string): boolean {
  if (!provider.declaration.imageUrls || isPdf(file) || isPrivateHost(new URL(url).hostname)) return false;
  // A server at an address of the user's may be inside their network, which a remote caller must not reach through it.
  return !(context.files.confined && provider.connection.customUrl);
}

async function downloadFile(channel: SlotChannel, url: string, maxBytes: number): Promise<FilePart> {
  const { settings, files, fetch } = channel.context;
  const controller = new AbortController();
  const signal = AbortSignal.any([channel.signal, controller.signal]);
  const late = `${labelOf(url)} took over ${settings.timeout} s to download. Try again, or download it first.`;
  const expire = () => controller.abort(new JustPromptError('timeout', late));
  const timer = setTimeout(expire, Math.min(settings.timeout * 1000, MAX_TIMER_MS));
  const get = (next: URL) =>
    files.confined ? getPublic(next, settings.variables, signal) : fetch(next, { redirect: 'manual', signal });
  const bytes = await abortable(download(url, maxBytes, get), signal).finally(() => clearTimeout(timer));
  const mediaType = formatOf(bytes)?.mediaType;
  if (mediaType) return { type: 'file', mediaType, data: bytes.toString('base64') };
  throw new JustPromptError(
    'invalid_input',
    `${labelOf(url)} is no PNG, JPEG, GIF, WebP or PDF: link to one of those.`,
  );
}

/** Replaces each file that is only a URL with its bytes, unless the provider fetches it itself. */
export async function withLinkedFiles(channel: SlotChannel, target: Target, question: Question): Promise<Question> {
  const known = downloads.get(channel.signal) ?? new Map<string, TextPart | FilePart>();
  downloads.set(channel.signal, known);
  const sizeOf = (part: TextPart | FilePart) => (part.type === 'file' ? Buffer.byteLength(part.data, 'base64') : 0);
  let room = filesOf(question).reduce((left, file) => left - sizeOf(file), LIMITS.attachmentBytes);
  const replaced = new Map<TextPart | FilePart, TextPart | FilePart>();
  for (const file of filesOf(question)) {
    const { url, name, optional } = file;
    if (!url || providerFetches(channel, target, file, url)) continue;
    /** A link in an earlier turn may have expired, which must not end the thread. */
    const leaveOut = (error: unknown): TextPart => {
      if (!optional || channel.signal.aborted) throw error;
      channel.emit({ type: 'note', text: `A file of an earlier turn was left out: ${messageOf(error)}` });
      return { type: 'text', text: `[Left out, because it is no longer available: ${name}]` };
    };
    const part = known.get(url) ?? (await downloadFile(channel, url, room).catch(leaveOut));
    known.set(url, part);
    room -= sizeOf(part);
    replaced.set(file, part.type === 'file' ? { ...part, name } : part);
  }
  const messages = question.messages.map((message) =>
    message.role === 'user' ? { ...message, parts: message.parts.map((part) => replaced.get(part) ?? part) } : message,
  );
  return { ...question, messages };
}

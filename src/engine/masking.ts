import { createHash } from 'node:crypto';
import { hasOnlyCleanLines, MAX_LISTED, maskSecrets } from '../atoms/secrets/mask.js';
import type { MaskedSecret, Message, Question } from '../atoms/shared/data-types.js';
import type { StoredBody } from '../atoms/shared/events.js';
import { shorten } from '../atoms/shared/utils.js';
import type { Context } from './context.js';

const MAX_PLACES_IN_NOTE = 3;

/** The opening tag of an attached file, with the tag's name and the file's path in JSON. */
const ATTACHMENT = /^<(file-[\da-f]{8,64}) path=("(?:[^"\\\n]|\\["\\bfnrt]|\\u[\da-f]{4}){0,4096}")>\n/;

/** Masks the secrets in what is about to be sent, and remembers where they were. With masking off, it changes nothing. */
export class Masker {
  /** The places of the secrets so far, up to a limit. */
  readonly masked: MaskedSecret[] = [];
  private count = 0;

  constructor(private readonly context: Pick<Context, 'settings' | 'redact'>) {}

  /**
   * Masks one text. `where` is a file's path, or a word such as `system`. For an excerpt, `lineOf` gives the line to
   * report, or undefined for a secret that is reported elsewhere.
   */
  text(text: string, where = 'text', lineOf = (line: number): number | undefined => line): string {
    if (!this.context.settings.maskSecrets) return text;
    const result = maskSecrets(text, { known: this.context.redact.secrets, path: where });
    this.count += result.count;
    for (const { line: found, kind } of result.found) {
      const line = lineOf(found);
      if (line === undefined) this.count--;
      else if (this.masked.length < MAX_LISTED) this.masked.push({ where, line, kind });
    }
    return result.text;
  }

  /** Whether the files at these paths need no masking, if each of their lines is in `text`. */
  clears(text: string, paths: string[]): boolean {
    return hasOnlyCleanLines(text, paths, this.context.redact.secrets);
  }

  /** Masks a part of a user's message, which may be an attached file in its tags. */
  part(text: string, where: string): string {
    const [opening, tag, path = ''] = ATTACHMENT.exec(text) ?? [];
    if (!opening || !text.endsWith(`</${tag}>`)) return this.text(text, where);
    const content = text.slice(opening.length, -`</${tag}>`.length);
    const masked = this.text(content, new Masker(this.context).text(JSON.parse(path)));
    if (masked === content) return text;
    // The tag is named after the content's hash, against which a weak password could be guessed.
    const hash = createHash('sha256').update(masked).digest('hex');
    const name = `file-${masked.includes(`file-${hash.slice(0, 8)}`) ? hash : hash.slice(0, 8)}`;
    return `<${name} path=${path}>\n${masked}</${name}>`;
  }

  private message(message: Message, where: string): Message {
    if (message.role === 'user') {
      const parts = message.parts.map((part) =>
        part.type === 'text' ? { ...part, text: this.part(part.text, where) } : part,
      );
      return { ...message, parts };
    }
    if (message.role === 'tool') {
      const results = message.results.map((each) => ({ ...each, content: this.text(each.content, where) }));
      return { ...message, results };
    }
    const before = this.count;
    const text = this.text(message.text, where);
    const toolCalls = message.toolCalls?.map((call) => ({ ...call, arguments: this.text(call.arguments, where) }));
    // A provider's own copy of the turn would hold the secret too.
    return this.count === before ? message : { role: 'assistant', text, toolCalls };
  }

  /** Masks every text of a conversation. An attached file is reported by its path, and all else as `where`. */
  messages(messages: Message[], where = 'text'): Message[] {
    return this.context.settings.maskSecrets ? messages.map((message) => this.message(message, where)) : messages;
  }

  /** Masks a question's system prompt, messages and instructions for speech. */
  question<Asked extends Question>(question: Asked, where = 'text'): Asked {
    if (!this.context.settings.maskSecrets) return question;
    const { system, messages, media } = question;
    const masked = {
      ...question,
      system: system && this.text(system, 'system'),
      messages: this.messages(messages, where),
    };
    if (media?.type !== 'speech' || !media.instructions) return masked;
    return { ...masked, media: { ...media, instructions: this.text(media.instructions, 'instructions') } };
  }

  /** The note that says what was masked, if anything was. */
  get note(): string | undefined {
    if (this.count === 0) return undefined;
    const places = this.masked
      .slice(0, MAX_PLACES_IN_NOTE)
      .map(({ where, line, kind }) => `${kind} at ${shorten(where, 120)}:${line}`);
    const more = this.count > places.length ? ` and ${this.count - places.length} more` : '';
    return `Masked ${this.count} secret${this.count === 1 ? '' : 's'} before sending: ${places.join(', ')}${more}.`;
  }

  /** Records what was masked as an event of a run, if anything was. */
  report(emit: (body: StoredBody) => unknown): void {
    const text = this.note;
    if (text) emit({ type: 'note', text, masked: this.masked });
  }
}

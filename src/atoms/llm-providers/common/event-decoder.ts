import { StringDecoder } from 'node:string_decoder';
import { createParser, type EventSourceMessage, type ParseError } from 'eventsource-parser';
import { isObject } from '../../schema/subschemas.js';
import { ProviderApiError, parseJson } from './api-error.js';
import { JsonSplitter } from './json-splitter.js';

/** Large enough for the biggest allowed answer, JSON-escaped, in a single event. */
const MAX_EVENT_LENGTH = 128 * 1024 * 1024;

const KEEP_ALIVE_EVENT = /^(ping|keep[-_]?alive|heartbeat)$/i;

/** Receives what a body holds. `value` is one event, or a whole reply that was not streamed. */
interface Listener {
  onValue(value: Record<string, unknown>): void;
  /** Called for `data: [DONE]`. */
  onDone(): void;
}

/**
 * Turns a reply's bytes into JSON objects. The body may be server-sent events, lines of JSON, one object or an array of
 * them. Its content decides which, because gateways often send the wrong content type. Anything unreadable throws.
 */
export class EventDecoder {
  private readonly utf8 = new StringDecoder('utf8');
  private readonly objects = new JsonSplitter((json) => this.listener.onValue(JSON.parse(json)));
  private readonly events = createParser({
    onEvent: (event) => this.readEvent(event),
    onError: (error) => this.readOtherLine(error),
    maxBufferSize: MAX_EVENT_LENGTH,
  });
  private format?: 'json' | 'events';
  private beganAsEvents = false;
  private hadEvent = false;
  private afterCarriageReturn = false;

  constructor(private readonly listener: Listener) {}

  /** Reads the next piece of the body. */
  push(bytes: Uint8Array): void {
    let text = this.withLineFeeds(this.utf8.write(bytes));
    if (!this.format) {
      // This also removes a byte order mark.
      text = text.trimStart();
      if (!text) return;
      this.beganAsEvents = !/^[{[]/.test(text);
      this.format = this.beganAsEvents ? 'events' : 'json';
    }
    if (this.format === 'json') text = this.objects.push(text);
    if (this.objects.pending.length > MAX_EVENT_LENGTH) throw new Error('An event of the stream never ends');
    if (!text) return;
    this.format = 'events';
    this.events.feed(text);
  }

  /** Reads a last event that lacks its blank line, and throws if the body ended inside an object. */
  end(): void {
    if (this.format === 'events') this.events.feed('\n\n');
    if (this.objects.pending) throw new Error('It ended in the middle of an object');
  }

  /** The parser holds back a final CR in case an LF follows, which would delay the last event on an open socket. */
  private withLineFeeds(text: string): string {
    if (!text) return text;
    const rest = this.afterCarriageReturn && text[0] === '\n' ? text.slice(1) : text;
    this.afterCarriageReturn = text.endsWith('\r');
    return rest.includes('\r') ? rest.replace(/\r\n?/g, '\n') : rest;
  }

  private readEvent({ event = '', data }: EventSourceMessage): void {
    if (event === 'error') throw new ProviderApiError(data);
    if (this.objects.pending) throw new Error('An event is not valid JSON');
    this.hadEvent = true;
    const value = parseJson(data);
    if (isObject(value)) this.listener.onValue(value);
    else if (data.trim() === '[DONE]') this.listener.onDone();
    else if (data.trim() && !KEEP_ALIVE_EVENT.test(event)) throw new Error('An event is not a JSON object');
  }

  /** Handles a line that is no field of the standard, which says to ignore it. One that may hold data is not ignored. */
  private readOtherLine(error: ParseError): void {
    const { type, field = '', value = '', line = '' } = error;
    if (type === 'max-buffer-size-exceeded') throw new Error('An event of the stream never ends');
    if (type === 'invalid-retry' || !line.trim()) return;
    // Gemini sends an error as plain JSON after its events, and older llama.cpp servers use a field named `error`.
    if (this.objects.pending || /^\s*[{[]/.test(line)) {
      if (!this.objects.push(`${line}\n`)) return;
    } else if (field === 'error') throw new ProviderApiError(value);
    else if (this.beganAsEvents && /^[\w-]+$/.test(field)) return;
    else if (this.beganAsEvents && !this.hadEvent) throw new ProviderApiError(line);
    throw new Error('A line is neither an event nor JSON');
  }
}

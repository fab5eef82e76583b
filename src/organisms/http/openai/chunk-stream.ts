import type { ServerResponse } from 'node:http';
import type { RunEvent } from '../../../atoms/shared/events.js';
import type { ChatRequest } from './chat-request.js';
import { type Completion, identityOf } from './completion.js';

/** Proxies give up on a response that is silent for a minute or so. */
const KEEP_ALIVE_MS = 15_000;
const LONGEST_JOINED_PIECE = 8192;

const HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-cache', 'x-accel-buffering': 'no' };

/** Text that waits for a slow reader. */
interface Piece {
  field: 'content' | 'reasoning_content';
  text: string;
}

/**
 * Writes a run as chunks of a chat completion. The status waits for the first of them, so that a call that fails at
 * once gets its own. What a slow reader hasn't taken waits as plain text, which the limit on an answer bounds.
 */
export class ChunkStream {
  private identity = identityOf('', 0, undefined);
  private runId = '';
  /** The start of every chunk, up to its choices. */
  private head = '';
  private chunks = 0;
  private readonly waiting: Piece[] = [];
  /** What follows the text, once the run has ended. */
  private ending?: string;
  private readonly keepAlive: NodeJS.Timeout;

  /** Makes the stream of one request. */
  constructor(
    private readonly outgoing: ServerResponse,
    private readonly request: ChatRequest,
  ) {
    this.keepAlive = setInterval(() => this.showLife(), KEEP_ALIVE_MS);
    outgoing.on('drain', () => this.pump()).on('close', () => clearInterval(this.keepAlive));
  }

  /** Takes the run's next event. */
  readonly onEvent = (event: RunEvent): void => {
    // Under a schema, an answer may yet be asked for again, and text that was sent can't be taken back.
    if (event.type === 'text' && !this.request.schema) this.push('content', event.text);
    else if (event.type === 'reasoning') this.push('reasoning_content', event.text);
    else if (event.type === 'run-started') {
      this.runId = event.runId;
      this.identity = identityOf(event.runId, event.time, undefined);
    } else if (event.type === 'model-called' && event.purpose === 'answer') {
      // A chain may move on after a model's reasoning has been sent.
      this.identity.model = event.model;
      this.head = '';
    }
  };

  /** Sends the status, after which a failure can only be an event. */
  private open(): void {
    if (!this.outgoing.headersSent) this.outgoing.writeHead(200, { ...HEADERS, 'x-request-id': this.runId });
  }

  /** Sends a comment, which clients skip. */
  private showLife(): void {
    if (!this.runId || this.outgoing.writableNeedDrain || this.outgoing.writableEnded) return;
    this.open();
    this.outgoing.write(': waiting\n\n');
  }

  /** One event with a delta, and perhaps further fields as JSON. The first says whose turn it is. */
  private chunk(delta: object, finish: string | null = null, more = ''): string {
    const first = this.chunks++ === 0;
    this.head ||= `data: ${JSON.stringify(this.identity).slice(0, -1)},"object":"chat.completion.chunk","choices":`;
    const choice = { index: 0, delta: first ? { role: 'assistant', ...delta } : delta, finish_reason: finish };
    return `${this.head}[${JSON.stringify(choice)}]${more}}\n\n`;
  }

  /** Sends a piece of text, or joins it to what waits. */
  private push(field: Piece['field'], text: string): void {
    const last = this.waiting.at(-1);
    if (last?.field === field && last.text.length < LONGEST_JOINED_PIECE) last.text += text;
    else this.waiting.push({ field, text });
    this.pump();
  }

  /** Writes as much as the reader takes. */
  private pump(): void {
    const { outgoing, waiting } = this;
    if (outgoing.destroyed || outgoing.writableEnded) return;
    this.open();
    while (!outgoing.writableNeedDrain) {
      const piece = waiting.shift();
      if (!piece) break;
      outgoing.write(this.chunk({ [piece.field]: piece.text }));
    }
    if (waiting.length === 0 && this.ending !== undefined) outgoing.end(this.ending);
  }

  /** Ends the stream with what only the whole answer has. */
  finish({ choices: [{ message, finish_reason }], usage, just_prompt }: Completion): void {
    if (this.request.schema && message.content) this.push('content', message.content);
    const calls = (message.tool_calls ?? []).map((call, index) => this.chunk({ tool_calls: [{ index, ...call }] }));
    const last = this.chunk({}, finish_reason, `,"just_prompt":${JSON.stringify(just_prompt)}`);
    const counts = this.request.streamUsage && usage ? `${this.head}[],"usage":${JSON.stringify(usage)}}\n\n` : '';
    this.ending = `${calls.join('')}${last}${counts}data: [DONE]\n\n`;
    this.pump();
  }

  /** Ends a stream that has begun with an error, which OpenAI's clients throw. */
  fail(body: object): void {
    this.ending = `data: ${JSON.stringify(body)}\n\n`;
    this.pump();
  }

  /** Sends no further sign of life. */
  stop(): void {
    clearInterval(this.keepAlive);
  }
}

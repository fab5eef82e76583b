import type { ServerResponse } from 'node:http';
import type { RunEvent } from '../../../atoms/shared/events.js';
import type { ChatRequest } from './chat-request.js';
import { type Completion, identityOf } from './completion.js';

/** Proxies close a response that has been silent for about a minute. */
const KEEP_ALIVE_MS = 15_000;
const MAX_MERGED_PIECE_CHARS = 8192;

const HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-cache', 'x-accel-buffering': 'no' };

/** Text that is buffered for a slow client. */
interface Piece {
  field: 'content' | 'reasoning_content';
  text: string;
}

/**
 * Streams a run as chat completion chunks. The HTTP status is sent with the first chunk, so a call that fails
 * immediately gets a proper error status. Text that a slow client hasn't read is buffered, and the limit on an answer's
 * size bounds that buffer.
 */
export class ChunkStream {
  private identity = identityOf('', 0, undefined);
  private runId = '';
  /** The JSON that every chunk starts with, up to its choices. */
  private head = '';
  private chunks = 0;
  private readonly waiting: Piece[] = [];
  /** The final chunks, which are set when the run ends and are sent after the buffered text. */
  private ending?: string;
  private readonly keepAlive: NodeJS.Timeout;

  constructor(
    private readonly outgoing: ServerResponse,
    private readonly request: ChatRequest,
  ) {
    this.keepAlive = setInterval(() => this.sendKeepAlive(), KEEP_ALIVE_MS);
    outgoing.on('drain', () => this.pump()).on('close', () => clearInterval(this.keepAlive));
  }

  /** Handles one event of the run. */
  readonly onEvent = (event: RunEvent): void => {
    // With a schema the answer may be requested again, and sent text can't be taken back, so it isn't streamed.
    if (event.type === 'text' && !this.request.schema) this.push('content', event.text);
    else if (event.type === 'reasoning') this.push('reasoning_content', event.text);
    else if (event.type === 'run-started') {
      this.runId = event.runId;
      this.identity = identityOf(event.runId, event.time, undefined);
    } else if (event.type === 'model-called' && event.purpose === 'answer') {
      // A fallback chain may switch to another model after some reasoning has already been sent.
      this.identity.model = event.model;
      this.head = '';
    }
  };

  /** Sends the status and headers. After this, a failure can only be reported as an event in the stream. */
  private open(): void {
    if (!this.outgoing.headersSent) this.outgoing.writeHead(200, { ...HEADERS, 'x-request-id': this.runId });
  }

  /** Sends an SSE comment, which clients ignore, to keep the connection open. */
  private sendKeepAlive(): void {
    if (!this.runId || this.outgoing.writableNeedDrain || this.outgoing.writableEnded) return;
    this.open();
    this.outgoing.write(': waiting\n\n');
  }

  /** Formats one chunk. `more` is extra fields as JSON text. The first chunk also carries the role. */
  private chunk(delta: object, finish: string | null = null, more = ''): string {
    const first = this.chunks++ === 0;
    this.head ||= `data: ${JSON.stringify(this.identity).slice(0, -1)},"object":"chat.completion.chunk","choices":`;
    const choice = { index: 0, delta: first ? { role: 'assistant', ...delta } : delta, finish_reason: finish };
    return `${this.head}[${JSON.stringify(choice)}]${more}}\n\n`;
  }

  /** Queues a piece of text, merging it with the previous one if that is still waiting. */
  private push(field: Piece['field'], text: string): void {
    const last = this.waiting.at(-1);
    if (last?.field === field && last.text.length < MAX_MERGED_PIECE_CHARS) last.text += text;
    else this.waiting.push({ field, text });
    this.pump();
  }

  /** Writes queued text until the response's buffer is full. */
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

  /** Ends the stream with the parts that need the complete answer: tool calls, sources, images, finish reason and usage. */
  finish({ choices: [{ message, finish_reason }], usage, just_prompt }: Completion): void {
    if (this.request.schema && message.content) this.push('content', message.content);
    const calls = (message.tool_calls ?? []).map((call, index) => this.chunk({ tool_calls: [{ index, ...call }] }));
    const { annotations, images } = message;
    if (annotations || images) calls.push(this.chunk({ annotations, images }));
    const last = this.chunk({}, finish_reason, `,"just_prompt":${JSON.stringify(just_prompt)}`);
    const counts = this.request.streamUsage && usage ? `${this.head}[],"usage":${JSON.stringify(usage)}}\n\n` : '';
    this.ending = `${calls.join('')}${last}${counts}data: [DONE]\n\n`;
    this.pump();
  }

  /** Ends an already started stream with an error event, which OpenAI's clients throw as an exception. */
  fail(body: object): void {
    this.ending = `data: ${JSON.stringify(body)}\n\n`;
    this.pump();
  }

  /** Stops sending keep-alive comments. */
  stop(): void {
    clearInterval(this.keepAlive);
  }
}

import type { ServerResponse } from 'node:http';
import type { RunEvent } from '../../../atoms/shared/events.js';
import type { describeError } from '../errors.js';
import type { GatewayRequest } from './gateway-request.js';

/** Proxies close a response that has been silent for about a minute. */
const KEEP_ALIVE_MS = 15_000;
const MAX_MERGED_PIECE_CHARS = 8192;

const HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-cache', 'x-accel-buffering': 'no' };

/** A piece of the answer or of the model's reasoning. */
export interface Piece {
  type: 'text' | 'reasoning';
  text: string;
}

/** What a stream's events say about their run. */
export interface Origin {
  runId: string;
  time: number;
  /** The model that is answering, once one has been called. */
  model?: string;
}

/** An error in OpenAI's format. */
export type ErrorBody = ReturnType<typeof describeError>['body'];

/** Writes one API's server-sent events. The methods are called in the order in which their text is sent. */
export interface StreamFormat<Result> {
  piece(piece: Piece, origin: Origin): string;
  end(result: Result, origin: Origin): string;
  fail(body: ErrorBody, origin: Origin): string;
}

/**
 * Streams a run as server-sent events. The HTTP status is sent with the first one, so a call that fails immediately
 * gets a proper error status. Text that a slow client hasn't read is buffered, and the limit on an answer's size bounds
 * that buffer.
 */
export class EventStream<Result> {
  private origin: Origin = { runId: '', time: 0 };
  private readonly waiting: Piece[] = [];
  /** Makes the final events. It is set when the run ends, and called after the buffered text is sent. */
  private ending?: () => string;
  private readonly keepAlive: NodeJS.Timeout;

  constructor(
    private readonly outgoing: ServerResponse,
    private readonly request: GatewayRequest,
    private readonly format: StreamFormat<Result>,
  ) {
    this.keepAlive = setInterval(() => this.sendKeepAlive(), KEEP_ALIVE_MS);
    outgoing.on('drain', () => this.pump()).on('close', () => clearInterval(this.keepAlive));
  }

  /** Handles one event of the run. */
  readonly onEvent = (event: RunEvent): void => {
    // With a schema the answer may be requested again, and sent text can't be taken back, so it isn't streamed.
    if (event.type === 'reasoning' || (event.type === 'text' && !this.request.schema)) this.push(event);
    else if (event.type === 'run-started') this.origin = { runId: event.runId, time: event.time };
    else if (event.type === 'model-called' && event.purpose === 'answer') {
      // A fallback chain may switch to another model after some reasoning has already been sent.
      this.origin = { ...this.origin, model: event.model };
    }
  };

  /** Sends the status and headers. After this, a failure can only be reported as an event in the stream. */
  private open(): void {
    if (!this.outgoing.headersSent) this.outgoing.writeHead(200, { ...HEADERS, 'x-request-id': this.origin.runId });
  }

  /** Sends an SSE comment, which clients ignore, to keep the connection open. */
  private sendKeepAlive(): void {
    if (!this.origin.runId || this.outgoing.writableNeedDrain || this.outgoing.writableEnded) return;
    this.open();
    this.outgoing.write(': waiting\n\n');
  }

  /** Queues a piece of text, merging it with the previous one if that is still waiting. */
  private push({ type, text }: Piece): void {
    const last = this.waiting.at(-1);
    if (last?.type === type && last.text.length < MAX_MERGED_PIECE_CHARS) last.text += text;
    else this.waiting.push({ type, text });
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
      outgoing.write(this.format.piece(piece, this.origin));
    }
    if (waiting.length === 0 && this.ending) outgoing.end(this.ending());
  }

  /** Ends the stream with the events that need the complete answer. */
  finish(result: Result): void {
    this.ending = () => this.format.end(result, this.origin);
    this.pump();
  }

  /** Ends an already started stream with an error event, which OpenAI's clients throw as an exception. */
  fail(body: ErrorBody): void {
    this.ending = () => this.format.fail(body, this.origin);
    this.pump();
  }

  /** Stops sending keep-alive comments. */
  stop(): void {
    clearInterval(this.keepAlive);
  }
}

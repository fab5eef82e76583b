import type { ChatRequest } from './chat-request.js';
import { identityOf, toCompletion } from './completion.js';
import type { ErrorBody, Origin, Piece, StreamFormat } from './event-stream.js';
import type { Outcome } from './serve.js';

/** Writes a run as chat completion chunks. */
export class ChunkFormat implements StreamFormat<Outcome> {
  private origin?: Origin;
  /** The JSON that every chunk of `origin` starts with, up to its choices. */
  private head = '';
  private chunks = 0;

  constructor(private readonly request: ChatRequest) {}

  /** Formats one chunk. `more` is extra fields as JSON text. The first chunk also carries the role. */
  private chunk(origin: Origin, delta: object, finish: string | null = null, more = ''): string {
    if (origin !== this.origin) {
      this.origin = origin;
      const identity = JSON.stringify(identityOf(origin.runId, origin.time, origin.model));
      this.head = `data: ${identity.slice(0, -1)},"object":"chat.completion.chunk","choices":`;
    }
    const first = this.chunks++ === 0;
    const choice = { index: 0, delta: first ? { role: 'assistant', ...delta } : delta, finish_reason: finish };
    return `${this.head}[${JSON.stringify(choice)}]${more}}\n\n`;
  }

  /** Formats a piece of text or reasoning. */
  piece({ type, text }: Piece, origin: Origin): string {
    return this.chunk(origin, type === 'text' ? { content: text } : { reasoning_content: text });
  }

  /** Formats the parts that need the complete answer: tool calls, sources, images, finish reason and usage. */
  end(outcome: Outcome, origin: Origin): string {
    const { schema, legacyFunctions, streamUsage } = this.request;
    const { choices, usage, just_prompt } = toCompletion(outcome, legacyFunctions);
    const [{ message, finish_reason }] = choices;
    const { content, tool_calls = [], function_call, annotations, images } = message;
    const deltas = [
      schema && content && { content },
      ...tool_calls.map((call, index) => ({ tool_calls: [{ index, ...call }] })),
      function_call && { function_call },
      (annotations || images) && { annotations, images },
    ];
    const chunks = deltas.map((delta) => (delta ? this.chunk(origin, delta) : '')).join('');
    const last = this.chunk(origin, {}, finish_reason, `,"just_prompt":${JSON.stringify(just_prompt)}`);
    const counts = streamUsage && usage ? `${this.head}[],"usage":${JSON.stringify(usage)}}\n\n` : '';
    return `${chunks}${last}${counts}data: [DONE]\n\n`;
  }

  /** Formats an error. */
  fail(body: ErrorBody): string {
    return `data: ${JSON.stringify(body)}\n\n`;
  }
}

import type { ErrorBody, Origin, Piece, StreamFormat } from '../event-stream.js';
import type { Outcome } from '../serve.js';
import type { ResponseRequest } from './request.js';
import { answerItems, messageItem, type OutputItem, reasoningItem, startedResponse, toResponse } from './response.js';

/** The item whose text is being sent. */
interface OpenItem extends Piece {
  id: string;
}

/**
 * Writes a run as the events of the Responses API. Clients follow one item at a time, so each is added, filled and
 * done before the next begins.
 */
export class ResponseEventFormat implements StreamFormat<Outcome> {
  private sequence = 0;
  /** The events that have been formatted and not yet handed over. */
  private frames = '';
  /** The items that are done. The open item's index is therefore the length of this list. */
  private readonly output: OutputItem[] = [];
  private open?: OpenItem;
  /** Reasoning that came after the text began. It follows the message, so that the text stays in one item. */
  private lateReasoning = '';

  constructor(private readonly request: ResponseRequest) {}

  /** Formats a piece of text or reasoning. */
  piece(piece: Piece, origin: Origin): string {
    this.begin(origin);
    if (piece.type === 'reasoning' && this.open?.type === 'text') this.lateReasoning += piece.text;
    else this.append(piece, origin);
    return this.take();
  }

  /** Formats the rest of the answer, and the finished response. */
  end(outcome: Outcome, origin: Origin): string {
    this.begin(origin);
    const items = answerItems(this.request, outcome);
    const message = items.find((item) => item.type === 'message');
    if (message && this.open?.type !== 'text')
      this.append({ type: 'text', text: message.content[0]?.text ?? '' }, origin);
    this.close(origin, message);
    if (this.lateReasoning) this.append({ type: 'reasoning', text: this.lateReasoning }, origin);
    this.close(origin);
    for (const item of items) if (item !== message) this.sendWhole(item);
    const response = toResponse(this.request, outcome, this.output);
    this.emit(`response.${response.status}`, { response });
    return this.take();
  }

  /** Formats an error. OpenAI's clients throw an event that has an `error` field, and Codex reads `response.failed`. */
  fail({ error }: ErrorBody, origin: Origin): string {
    this.begin(origin);
    const { code, message, param } = error;
    this.emit('error', { code, message, param, error });
    const partial = this.open?.type === 'text' ? [messageItem(origin.runId, this.open.text, 'incomplete')] : [];
    const failed = { status: 'failed', error: { code, message }, output: [...this.output, ...partial] };
    this.emit('response.failed', { response: { ...startedResponse(this.request, origin), ...failed } });
    return this.take();
  }

  private emit(type: string, fields: object): void {
    this.frames += `event: ${type}\ndata: ${JSON.stringify({ type, sequence_number: this.sequence++, ...fields })}\n\n`;
  }

  /** Emits an event about the content of the current item. */
  private emitFor({ id }: { id: string }, name: string, fields: object): void {
    this.emit(`response.${name}`, { item_id: id, output_index: this.output.length, ...fields });
  }

  private take(): string {
    const { frames } = this;
    this.frames = '';
    return frames;
  }

  /** Emits the events that open a stream, unless they have been sent. */
  private begin(origin: Origin): void {
    if (this.sequence > 0) return;
    const response = startedResponse(this.request, origin);
    this.emit('response.created', { response });
    this.emit('response.in_progress', { response });
  }

  private addItem(item: object): void {
    this.emit('response.output_item.added', { output_index: this.output.length, item });
  }

  private finishItem(item: OutputItem): void {
    this.emit('response.output_item.done', { output_index: this.output.length, item });
    this.output.push(item);
  }

  /** Ends the open item, and begins an empty one for text or reasoning. */
  private openItem(type: Piece['type'], origin: Origin): OpenItem {
    this.close(origin);
    const { runId } = origin;
    const item = type === 'text' ? messageItem(runId, '', 'in_progress') : reasoningItem(runId, this.output.length, '');
    if (item.type === 'message') {
      this.addItem({ ...item, content: [] });
      this.emitFor(item, 'content_part.added', { content_index: 0, part: item.content[0] });
    } else {
      this.addItem({ ...item, summary: [] });
      this.emitFor(item, 'reasoning_summary_part.added', { summary_index: 0, part: item.summary[0] });
    }
    return { id: item.id, type, text: '' };
  }

  private append({ type, text: delta }: Piece, origin: Origin): void {
    if (this.open?.type !== type) this.open = this.openItem(type, origin);
    this.open.text += delta;
    if (type === 'text') this.emitFor(this.open, 'output_text.delta', { content_index: 0, delta, logprobs: [] });
    else this.emitFor(this.open, 'reasoning_summary_text.delta', { summary_index: 0, delta });
  }

  /** Ends the open item, if there is one. `message` is the finished form of an open text. */
  private close({ runId }: Origin, message?: ReturnType<typeof messageItem>): void {
    const { open } = this;
    if (!open) return;
    this.open = undefined;
    if (open.type === 'reasoning') {
      const item = reasoningItem(runId, this.output.length, open.text);
      this.emitFor(item, 'reasoning_summary_text.done', { summary_index: 0, text: open.text });
      this.emitFor(item, 'reasoning_summary_part.done', { summary_index: 0, part: item.summary[0] });
      this.finishItem(item);
      return;
    }
    const item = message ?? messageItem(runId, open.text, 'completed');
    const [part] = item.content;
    for (const [annotation_index, annotation] of part?.annotations.entries() ?? []) {
      this.emitFor(item, 'output_text.annotation.added', { content_index: 0, annotation_index, annotation });
    }
    this.emitFor(item, 'output_text.done', { content_index: 0, text: part?.text, logprobs: [] });
    this.emitFor(item, 'content_part.done', { content_index: 0, part });
    this.finishItem(item);
  }

  /** Emits an item that is known only at the end. A call's arguments come as one delta. */
  private sendWhole(item: OutputItem): void {
    const started = { ...item, status: 'in_progress' };
    if (item.type === 'function_call') {
      this.addItem({ ...started, arguments: '' });
      this.emitFor(item, 'function_call_arguments.delta', { delta: item.arguments });
      this.emitFor(item, 'function_call_arguments.done', { name: item.name, arguments: item.arguments });
    } else if (item.type === 'custom_tool_call') {
      this.addItem({ ...started, input: '' });
      this.emitFor(item, 'custom_tool_call_input.delta', { delta: item.input });
      this.emitFor(item, 'custom_tool_call_input.done', { input: item.input });
    } else this.addItem(item.type === 'image_generation_call' ? { ...started, result: null } : started);
    this.finishItem(item);
  }
}

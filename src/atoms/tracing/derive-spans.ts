import type { Redactor } from '../settings/redact.js';
import type { Failure } from '../shared/errors.js';
import type { RunEvent, StoredEvent } from '../shared/events.js';
import { contentOf } from './content.js';
import { type EventOf, requestAttributes, responseAttributes, runAttributes, toolAttributes } from './conventions.js';
import { type Attributes, beginSpan, readTraceparent, type Span } from './span.js';

/** The open spans of a call. */
interface OpenCall {
  span: Span;
  id?: string;
  request?: Span;
  tools: Span[];
}

/** The open spans of a run. */
interface OpenRun {
  span: Span;
  kind: string;
  /** Each slot's model string, as typed. */
  models: (string | undefined)[];
  calls: Map<number, OpenCall>;
}

/** Turns the events of any number of runs into spans: a run holds calls, and a call holds requests and tools. */
export class SpanDeriver {
  private readonly runs = new Map<string, OpenRun>();
  private readonly calls = new Map<string | undefined, OpenCall>();

  /** `emit` is called with each span when it ends. Without a `redactor`, spans contain no prompts or answers. */
  constructor(
    private readonly emit: (span: Span) => void,
    private readonly redactor?: Redactor,
  ) {}

  /** Processes the next event. */
  add(event: RunEvent): void {
    if (event.type === 'run-started') this.beginRun(event);
    const run = this.runs.get(event.runId);
    if (!run || event.type === 'note' || event.type === 'file-saved') return;
    if (event.type === 'run-ended') {
      Object.assign(run.span.attributes, {
        'just_prompt.answered': event.answered,
        'just_prompt.failed': event.failed,
      });
      this.endRun(event.runId, run, event.time, event.answered === 0 && event.failed > 0 ? 'no_answer' : undefined);
    } else if (event.slot !== undefined) {
      this.addToCall(run, run.calls.get(event.slot) ?? this.beginCall(run, event.slot, event), event);
    }
  }

  /** Ends whatever is still open. */
  interrupt(time: number): void {
    for (const [runId, run] of this.runs) this.endRun(runId, run, time, 'interrupted');
  }

  /** Begins a run's span. Its parent is the tool or call that started the run, or else the caller's span. */
  private beginRun(event: EventOf<'run-started'>): void {
    const call = this.calls.get(event.parentId?.split('/')[0] ?? '');
    const tool = call?.tools.find(
      ({ attributes }) => `${call.id}/${attributes['gen_ai.tool.call.id']}` === event.parentId,
    );
    const parent = tool ?? call?.span ?? readTraceparent(event.traceparent);
    const attributes = { ...runAttributes(event), ...this.content(event) };
    const span = beginSpan(`invoke_workflow ${event.kind}`, parent, event.time, attributes);
    this.runs.set(event.runId, { span, kind: event.kind, models: [...event.models, event.ceoModel], calls: new Map() });
  }

  /** Begins a call's span, at its first event. */
  private beginCall(run: OpenRun, slot: number, { time, callId }: RunEvent): OpenCall {
    const span = beginSpan(`call ${run.models[slot] ?? ''}`.trim(), run.span, time, { 'just_prompt.slot': slot });
    const call = { span, id: callId, tools: [] };
    run.calls.set(slot, call);
    this.calls.set(callId, call);
    return call;
  }

  /** Processes an event that belongs to one call. */
  private addToCall(run: OpenRun, call: OpenCall, event: RunEvent): void {
    const { span, request } = call;
    const { time } = event;
    if (event.type === 'model-called') {
      const attributes = requestAttributes(event, run.kind);
      const name = `${attributes['gen_ai.operation.name']} ${attributes['gen_ai.request.model']}`;
      call.request = { ...beginSpan(name, span, time, attributes), client: true };
    } else if (request && (event.type === 'text' || event.type === 'reasoning')) {
      request.attributes['gen_ai.response.time_to_first_chunk'] ??= (time - request.start) / 1000;
    } else if (request && event.type === 'model-returned') {
      call.request = undefined;
      this.end(request, time, responseAttributes(event), event.cause);
    } else if (event.type === 'tool-called') {
      const attributes = { ...toolAttributes(event), ...this.content(event) };
      call.tools.push(beginSpan(`execute_tool ${event.call.name}`, span, time, attributes));
    } else if (event.type === 'tool-returned') {
      const index = call.tools.findIndex((tool) => tool.attributes['gen_ai.tool.call.id'] === event.id);
      const [tool] = index < 0 ? [] : call.tools.splice(index, 1);
      if (tool) this.end(tool, time, this.content(event), event.isError ? 'tool_error' : undefined);
    } else if (event.type === 'model-corrected') {
      const attributes = { 'just_prompt.from': event.from, 'just_prompt.model': event.to };
      span.events.push({ name: event.type, time, attributes });
    } else if (event.type === 'model-retried' || event.type === 'model-passed-over') {
      const attributes = { 'just_prompt.model': event.model, 'error.type': event.cause.kind };
      span.events.push({ name: event.type, time, attributes });
    } else if (event.type === 'model-ranked') {
      run.calls.delete(event.slot ?? 0);
      this.endCall(call, time, event.cause);
    } else if (event.type === 'model-answered' || event.type === 'model-failed') {
      // A call that waited in a queue began before its first event.
      span.start = Math.max(run.span.start, Math.min(span.start, time - event.ms));
      Object.assign(span.attributes, { 'just_prompt.model': event.model }, this.content(event));
      run.calls.delete(event.slot ?? 0);
      this.endCall(call, time, event.type === 'model-failed' ? event.cause : undefined);
    }
  }

  /** Ends a call, and whatever is open in it. */
  private endCall({ id, span, request, tools }: OpenCall, time: number, cause?: Failure | string): void {
    this.calls.delete(id);
    for (const open of [...(request ? [request] : []), ...tools]) this.end(open, time, {}, cause ?? 'interrupted');
    this.end(span, time, {}, cause);
  }

  /** Ends a run, and whatever is open in it. */
  private endRun(runId: string, run: OpenRun, time: number, cause?: string): void {
    this.runs.delete(runId);
    for (const call of run.calls.values()) this.endCall(call, time, 'interrupted');
    this.end(run.span, time, {}, cause);
  }

  /**
   * Ends a span. An error message may quote the prompt or the answer, so it is included only if content capture is on.
   */
  private end(span: Span, time: number, attributes: Attributes, cause?: Failure | string): void {
    const kind = typeof cause === 'string' ? cause : cause?.kind;
    Object.assign(span.attributes, attributes, { 'error.type': kind });
    span.error = (typeof cause === 'object' && this.redactor?.message(cause.message)) || kind;
    span.end = Math.max(span.start, time);
    if (span.sampled) this.emit(span);
  }

  /** Returns an event's text as attributes, if content capture is on. */
  private content(event: StoredEvent): Attributes {
    return this.redactor ? contentOf(event, this.redactor.content) : {};
  }
}

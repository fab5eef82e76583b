import type { FilePart, Question, ToolResult } from '../../../atoms/shared/data-types.js';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import type { ToolUse } from '../../../atoms/shared/report.js';
import type { Reply } from '../../../engine/router/reply.js';
import type { Purpose } from '../../../engine/router/send-once.js';
import type { Call } from '../../../engine/run-slot.js';
import type { RunRecord } from '../../../engine/runs/read-run.js';
import type { Run } from '../../../engine/runs/run.js';
import { holdsSecret } from './fingerprint.js';
import { findLost, fromStored, toStored } from './stored-value.js';

/** Returns a value from the log, or throws if a part of it is missing there. */
export function requireWhole<Value>(value: Value, subject: string): Value {
  const lost = findLost(value);
  if (!lost) return value;
  const message = `The run can't be resumed: ${subject} needs a value that held ${lost.what}. Call without resume to run every step again.`;
  throw new JustPromptError('unsupported', message);
}

/** A finished tool call: what a model is shown of it, and how long it took. */
interface ShownResult {
  result: ToolResult;
  files: FilePart[];
  ms?: number;
}

/** The finished steps of one slot, by key: those of earlier attempts, and the way to store new ones. */
export class Checkpoints {
  /** Whether a reply from the log is also sent to the listeners as text. */
  streamsText = false;
  private readonly stored = new Map<string, string>();
  /** The step that each tool call's id was last used in, since some providers repeat their ids. */
  private readonly stepOfCall = new Map<string, number>();
  private readonly nestedCounts = new Map<string, number>();
  private replyCount = 0;

  constructor(
    private readonly call: Call,
    private readonly run: Run,
    attempts: RunRecord[],
    private readonly hasEnded: boolean,
  ) {
    for (const event of attempts.flatMap(({ events }) => events)) {
      if (event.slot !== call.slot) continue;
      if (event.type === 'checkpoint') this.stored.set(event.key, event.json);
      else if (event.type === 'model-failed' && event.cause.kind === 'invalid_answer') this.dropAnswers();
    }
  }

  /** Forgets the replies after the last tool step, which would only miss the schema again. */
  private dropAnswers(): void {
    let isAnswer = false;
    for (let index = 0; this.stored.has(`reply/${index}`); index++) {
      isAnswer ||= !this.stored.has(`shown/${index + 1}/0`);
      if (isAnswer) this.stored.delete(`reply/${index}`);
    }
  }

  private note(text: string): void {
    this.call.emit({ type: 'note', text });
  }

  /** Returns what an earlier attempt stored under a key. Parts of it may be `Lost`. */
  read(key: string): { value: unknown } | undefined {
    const json = this.stored.get(key);
    if (json === undefined) return undefined;
    const onInstance = (name: string) => this.note(`An instance of ${name} came back from the log as a plain object.`);
    return { value: fromStored(json, onInstance) };
  }

  /** Adds a checkpoint. A model's own words are never masked, and what it was shown is masked already. */
  private add(key: string, value: unknown, masks: boolean): void {
    const { context, emit } = this.call;
    const isSecret = (text: string) => (masks ? holdsSecret(context, text) : context.redact.content(text) !== text);
    emit({ type: 'checkpoint', key, json: toStored(value, isSecret) });
  }

  /** Stores a value, and waits until it is in the log. */
  write(key: string, value: unknown, masks = false): Promise<void> {
    this.add(key, value, masks);
    return this.call.context.runs.save(this.run);
  }

  /** Throws if a run that had ended would need a step that it didn't take. */
  private checkMayRun(): void {
    if (!this.hasEnded) return;
    const message = `Run ${this.run.id} has ended, but its steps no longer fit the schemas. Call without resume.`;
    throw new JustPromptError('invalid_input', message);
  }

  /** Returns the next reply from the log, or else asks the model and stores its reply. */
  async ask(question: Question, purpose?: Purpose): Promise<Reply> {
    const { router, stream } = this.call;
    const key = `reply/${this.replyCount++}`;
    const found = this.read(key);
    if (!found) {
      this.checkMayRun();
      const reply = await router.ask(question, purpose);
      await this.write(key, reply);
      return reply;
    }
    const reply = requireWhole(found.value, `the model's reply ${this.replyCount}`) as Reply;
    router.replies.push(reply);
    if (this.streamsText && reply.text) stream({ type: 'text', text: reply.text });
    return reply;
  }

  /** Returns the result of a plan's step from the log, if it had finished. Parts of it may be `Lost`. */
  restoreResult(key: string, use: ToolUse): { value: unknown } | undefined {
    const found = this.read(`result/${key}`);
    if (!found) {
      this.checkMayRun();
      return undefined;
    }
    const lost = findLost(found.value);
    if (lost) this.note(`A result of ${use.name} is left out of steps, because it held ${lost.what}.`);
    else if (use.error === undefined) use.result = found.value;
    return found;
  }

  /** Stores a tool's whole result. */
  writeResult(key: string, { result }: ToolUse): Promise<void> {
    return this.write(`result/${key}`, result, true);
  }

  /** Gives a model's tool call its result from the log, or else runs it and stores the result. */
  async useTool(index: number, use: ToolUse, files: FilePart[], run: () => Promise<ToolResult>): Promise<ToolResult> {
    const key = `${this.replyCount}/${index}`;
    const found = this.read(`shown/${key}`);
    if (found) {
      const shown = requireWhole(found.value, `the result of ${use.name}`) as ShownResult;
      if (shown.result.isError) use.error = shown.result.content;
      use.ms = shown.ms;
      this.restoreResult(key, use);
      files.push(...shown.files);
      return shown.result;
    }
    this.checkMayRun();
    this.stepOfCall.set(use.id, this.replyCount);
    const result = await run();
    // A tool that was cut short has not finished, while any other error is a result that the model is told.
    if (result.isError && this.call.signal.aborted) return result;
    this.add(`shown/${key}`, { result, files, ms: use.ms } satisfies ShownResult, false);
    await this.writeResult(key, use);
    return result;
  }

  /** The key for the next run with this fingerprint that is nested in a tool call. */
  nestedKey(toolCallId: string, fingerprint: string): string {
    const place = `nested/${this.stepOfCall.get(toolCallId) ?? 0}/${toolCallId}/${fingerprint}`;
    const count = this.nestedCounts.get(place) ?? 0;
    this.nestedCounts.set(place, count + 1);
    return `${place}/${count}`;
  }
}

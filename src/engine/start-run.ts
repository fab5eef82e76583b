import type { CompiledSchema } from '../atoms/schema/compile.js';
import type { Change } from '../atoms/shared/change.js';
import type { Attached, JsonSchema, Question } from '../atoms/shared/data-types.js';
import { shorten } from '../atoms/shared/utils.js';
import type { Context } from './context.js';
import { Masker } from './masking.js';
import { planSlot, planSlots, type SlotPlan } from './router/plan-slots.js';
import { type Answer, repairUntilValid } from './router/structured.js';
import { type Call, runSlot } from './run-slot.js';
import type { RunRecord } from './runs/read-run.js';
import { Run, type RunHooks, type RunStartFields } from './runs/run.js';
import { conversationOf, readThread } from './thread.js';

const TITLE_LENGTH = 100;

/** Extra handling for a run's answers, such as saving them to files. */
export interface AnswerSink {
  /** Called with each answer as it arrives. */
  take(run: Run, slot: number, answer: Answer): Promise<void>;
  /** Called after every model has answered or failed, before the run ends. */
  finish(run: Run, answers: (Answer | undefined)[]): Promise<void>;
}

/** The requests into which a slot's question is split, and what the user should know about that. */
export interface SplitQuestion {
  parts: { description: string; question: Question }[];
  /** True if some of the question fits in no part. */
  refused?: boolean;
  notes: string[];
}

/** The general form of a run. Every use case that asks models builds one of these. */
export interface RunRequest extends RunHooks {
  /** The name of the use case, which is stored in the run log. */
  kind: string;
  /** Shown in lists of runs. The default is the start of the prompt. */
  title?: string;
  question: Omit<Question, 'schema'>;
  models?: readonly string[];
  /** What to use if neither the request nor `--default-models` names a model. */
  fallback?: 'auto' | 'all';
  /**
   * Requests a single answer, so several models form one fallback chain instead of several slots. Earlier answers in
   * the thread are treated as coming from one assistant, whichever model gave them, and the system prompt is not
   * inherited.
   */
  single?: boolean;
  schema?: JsonSchema;
  continueRun?: string;
  /** A cache of the thread's runs. Runs that have to be read from the store are added to it. */
  held?: Map<string, RunRecord>;
  ceoModel?: string;
  /** For a dry run: a board's members will also rank each other's answers. */
  rank?: boolean;
  /** True for a board that saves no files. */
  unsaved?: boolean;
  notes?: string[];
  /** The file that the prompt's text was read from, which is named where a secret in it is masked. */
  promptFile?: string;
  attached?: Attached;
  /** The change that a review looks at, already masked. */
  change?: Change;
  /** Has masked part of the request already, and knows where the secrets were. */
  masker?: Masker;
  /** For a dry run: the requests that `answer` would send for a slot, if they are not just the question. */
  requestsOf?(question: Question, plan: SlotPlan): Promise<SplitQuestion>;
  /** For a dry run: makes the checks of `openSink` without writing anything. */
  checkSink?(): Promise<{ notes: string[] }>;
  /** Produces a slot's answer, if that takes more than one request plus schema repairs. */
  answer?(call: Call, question: Question, schema?: CompiledSchema): Promise<Answer>;
  /** Validates the expanded model strings, and may throw to reject the request. */
  checkSlots?(models: string[], plans: SlotPlan[]): void;
  /** Creates the sink for the slots' model strings. This is the last step that may reject the request. */
  openSink?(models: string[]): Promise<AnswerSink>;
  /** Adds to the run's first event, just before it starts. It may throw to reject the request. */
  completeOpening?(opening: RunStartFields): Promise<RunStartFields>;
}

/** Thrown in place of starting a run during a dry run. It carries the requests to `dryRun`, which estimates them. */
export class DryRunStop extends Error {
  constructor(
    readonly requests: Iterable<RunRequest> | AsyncIterable<RunRequest>,
    readonly notes: string[] = [],
  ) {
    super('A dry run starts no run.');
  }
}

/** Asks the model once, and asks again if the answer doesn't match the schema. */
export async function plainAnswer({ router }: Call, question: Question, schema?: CompiledSchema): Promise<Answer> {
  const reply = await router.ask(question);
  return schema && reply.toolCalls.length === 0 ? repairUntilValid(router, question, reply, schema) : reply;
}

/** Returns the start of the last user message, on one line. */
function titleOf({ redact }: Context, { messages }: Question): string {
  const parts = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  const text = parts.findLast((part) => part.type === 'text')?.text ?? '';
  // Redact before shortening, because a truncated secret would no longer be recognised.
  const opening = redact.content(text.trimStart().slice(0, 10 * TITLE_LENGTH));
  return shorten(opening.replace(/\s+/g, ' ').trim(), TITLE_LENGTH);
}

/** Validates a request, and works out what each slot will be asked. Nothing is generated or written. */
export async function prepareRun(context: Context, request: RunRequest) {
  const { kind, ceoModel, continueRun } = request;
  const schema = request.schema && (await (await import('../atoms/schema/compile.js')).compileSchema(request.schema));
  const thread = continueRun ? await readThread(context, continueRun, request.held) : { runs: [], notes: [] };
  const previous = thread.runs.at(-1)?.start;
  const named = request.models?.length ? request.models : previous?.models;
  const plans = request.single
    ? [await planSlot(context, named?.join('|') ?? 'auto')]
    : await planSlots(context, named, request.fallback, request.question.media?.type);
  const models = plans.map(({ typed }) => typed);
  request.checkSlots?.(models, plans);
  const inherited = request.single ? undefined : previous?.system;
  const { masker = new Masker(context) } = request;
  const question = masker.question(
    { ...request.question, system: request.question.system ?? inherited, schema: schema?.wire },
    request.promptFile,
  );
  const { system, messages } = question;
  const title = request.title ?? titleOf(context, question);
  const opening = {
    kind,
    title,
    models,
    ceoModel,
    unsaved: request.unsaved,
    system,
    messages,
    schema: request.schema,
    continues: previous?.runId,
    change: request.change,
    leftOut: request.attached?.leftOut.length ? request.attached.leftOut : undefined,
  };
  /** Earlier turns may have been stored with masking off, so they are masked again, by `threadMasker`. */
  const questionFor = (slot: number, threadMasker = new Masker(context)): Question => {
    if (!previous) return question;
    const turns = threadMasker.messages(
      conversationOf(thread.runs, plans, slot, messages, request.single),
      'earlier turns',
    );
    return { ...question, messages: turns, cache: { upTo: 'end' } };
  };
  return { opening, plans, schema, question, questionFor, masker, notes: thread.notes };
}

/**
 * Validates a request and starts all its slots concurrently. It can reject only before anything has been paid for. The
 * run is recorded in `runContext`.
 */
export async function startRun(context: Context, request: RunRequest, runContext = context): Promise<Run> {
  if (context.dryRun) throw new DryRunStop([request]);
  const { answer = plainAnswer } = request;
  const { opening, plans, schema, questionFor, masker, notes } = await prepareRun(context, request);
  const sink = await request.openSink?.(opening.models);
  const completed = request.completeOpening ? await request.completeOpening(opening) : opening;

  return new Run(runContext, completed, request, async (run) => {
    setImmediate(context.pricer.warm);
    for (const text of [...(request.notes ?? []), ...notes]) run.emit({ type: 'note', text });
    masker.report((body) => run.emit(body));
    if (context.waitForTurn) await context.waitForTurn(run);
    let turn = Promise.resolve();
    const answers = plans.map(async (plan, slot) => {
      if (slot > 0) {
        // Each slot starts in its own turn of the event loop. Requests are sent at the end of a turn, so otherwise the
        // first request would wait until the last was prepared.
        turn = turn.then(() => new Promise((resolve) => setImmediate(resolve)));
        await turn;
      }
      const given = await runSlot(runContext, run, slot, plan, (call) => {
        const threadMasker = new Masker(context);
        const question = questionFor(slot, threadMasker);
        threadMasker.report(call.emit);
        return answer(call, question, schema);
      });
      if (given) await sink?.take(run, slot, given);
      return given;
    });
    const given = await Promise.all(answers);
    await sink?.finish(run, given);
  });
}

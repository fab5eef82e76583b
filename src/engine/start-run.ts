import type { CompiledSchema } from '../atoms/schema/compile.js';
import type { JsonSchema, Question } from '../atoms/shared/data-types.js';
import { shorten } from '../atoms/shared/utils.js';
import type { Context } from './context.js';
import { planSlot, planSlots } from './router/plan-slots.js';
import { type Answer, repairUntilValid } from './router/structured.js';
import { type Call, runSlot } from './run-slot.js';
import type { RunRecord } from './runs/read-run.js';
import { Run, type RunHooks } from './runs/run.js';
import { conversationOf, readThread } from './thread.js';

const TITLE_LENGTH = 100;

/** What becomes of a run's answers besides being recorded. */
export interface AnswerSink {
  /** Gets each answer as it arrives. */
  take(run: Run, slot: number, answer: Answer): Promise<void>;
  /** Runs when every model has answered or failed, before the run ends. */
  finish(run: Run, answers: (Answer | undefined)[]): Promise<void>;
}

/** A run in its most general form, which every use case that asks models comes down to. */
export interface RunRequest extends RunHooks {
  /** The use case's name, for the log. */
  kind: string;
  question: Omit<Question, 'schema'>;
  models?: readonly string[];
  /** What stands for no models, where no default ones are set. */
  fallback?: 'auto' | 'all';
  /**
   * Asks for one answer: whatever would make several slots makes a chain. Its thread is a chat with one assistant,
   * whichever models answered, and passes no system prompt on.
   */
  single?: boolean;
  schema?: JsonSchema;
  continueRun?: string;
  /** Runs of the thread that needn't be read from the store; those that are read are added. */
  held?: Map<string, RunRecord>;
  ceoModel?: string;
  notes?: string[];
  /** Makes a slot's answer, where that takes more than a request and its repairs. */
  answer?(call: Call, question: Question, schema?: CompiledSchema): Promise<Answer>;
  /** May refuse the slots that the model strings come to. */
  checkSlots?(models: string[]): void;
  /** Called with the slots' model strings, last of all that may refuse the request. */
  openSink?(models: string[]): Promise<AnswerSink>;
}

/** Asks once, and again where the answer misses the schema. */
export async function plainAnswer({ router }: Call, question: Question, schema?: CompiledSchema): Promise<Answer> {
  const reply = await router.ask(question);
  return schema && reply.toolCalls.length === 0 ? repairUntilValid(router, question, reply, schema) : reply;
}

/** The opening of the latest thing that the user said, on one line. */
function titleOf({ redact }: Context, { messages }: Question): string {
  const parts = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  const text = parts.findLast((part) => part.type === 'text')?.text ?? '';
  // Redacted before it is cut, since half a secret is no longer recognised.
  const opening = redact.content(text.trimStart().slice(0, 10 * TITLE_LENGTH));
  return shorten(opening.replace(/\s+/g, ' ').trim(), TITLE_LENGTH);
}

/** Checks a request and starts all its slots at once. It rejects only before anything is paid for. */
export async function startRun(context: Context, request: RunRequest): Promise<Run> {
  const { kind, ceoModel, continueRun, answer = plainAnswer } = request;
  const schema = request.schema && (await (await import('../atoms/schema/compile.js')).compileSchema(request.schema));
  const thread = continueRun ? await readThread(context, continueRun, request.held) : { runs: [], notes: [] };
  const previous = thread.runs.at(-1)?.start;
  const named = request.models?.length ? request.models : previous?.models;
  const plans = request.single
    ? [await planSlot(context, named?.join('|') ?? 'auto')]
    : await planSlots(context, named, request.fallback, request.question.media?.type);
  const models = plans.map(({ typed }) => typed);
  request.checkSlots?.(models);
  const inherited = request.single ? undefined : previous?.system;
  const question = { ...request.question, system: request.question.system ?? inherited, schema: schema?.wire };
  const { system, messages } = question;
  const title = titleOf(context, question);
  const opening = {
    kind,
    title,
    models,
    ceoModel,
    system,
    messages,
    schema: request.schema,
    continues: previous?.runId,
  };
  const sink = await request.openSink?.(models);

  return new Run(context, opening, request, async (run) => {
    setImmediate(context.pricer.warm);
    for (const text of [...(request.notes ?? []), ...thread.notes]) run.emit({ type: 'note', text });
    let turn = Promise.resolve();
    const answers = plans.map(async (plan, slot) => {
      if (slot > 0) {
        // Requests leave at the end of a turn of the event loop, so in a single one the first would wait for the last.
        turn = turn.then(() => new Promise((resolve) => setImmediate(resolve)));
        await turn;
      }
      const given = await runSlot(context, run, slot, plan, (call) => {
        const turns = previous ? conversationOf(thread.runs, plans, slot, messages, request.single) : messages;
        return answer(call, { ...question, messages: turns }, schema);
      });
      if (given) await sink?.take(run, slot, given);
      return given;
    });
    const given = await Promise.all(answers);
    await sink?.finish(run, given);
  });
}

import type { Question } from '../../atoms/shared/data-types.js';
import { compact } from '../../atoms/shared/utils.js';
import { checkMessages, type PromptMessage, toQuestion } from '../../atoms/templates/messages.js';
import { type Context, withRetrySettings } from '../../engine/context.js';
import { readProviderOptions } from '../../engine/provider-options.js';
import { type Answer, repairUntilValid } from '../../engine/router/structured.js';
import type { Call } from '../../engine/run-slot.js';
import type { RunHooks } from '../../engine/runs/run.js';
import { type RunRequest, startRun } from '../../engine/start-run.js';
import { type ModelSettings, mergeSettings } from './definition.js';
import { outcomesOf, type SlotOutput } from './outcomes.js';
import type { PreparedFunction } from './prepared.js';
import type { Outcome } from './result.js';
import type { Checkpoints } from './resume/checkpoints.js';
import { Journal, type ResumeOptions } from './resume/journal.js';
import { collectRequests } from './spending.js';
import type { ThreadContext } from './thread.js';
import { runToolLoop } from './tools/tool-loop.js';

const DEFAULT_MAX_STEPS = 5;

/** One call of an LLM function. */
export interface FunctionCall extends ModelSettings, RunHooks, ResumeOptions, Partial<ThreadContext> {
  input: unknown;
  /** The turns that come before this call's own. */
  messages?: readonly PromptMessage[];
  /** The client's settings. Those of the function and of the call override them. */
  defaults?: ModelSettings;
  /** Several models to ask instead of `model`, each in its own slot. */
  models?: string[];
  /** Return the model's tool calls as the value, without running them. */
  returnToolCalls?: boolean;
}

/** Runs the tool loop, then validates the last reply against the output schema and repairs it if needed. */
async function answer(
  call: Call,
  question: Question,
  prepared: PreparedFunction,
  request: FunctionCall,
  produced: SlotOutput,
  checkpoints?: Checkpoints,
): Promise<Answer> {
  const { toolbox, output } = prepared;
  if (checkpoints) checkpoints.streamsText = !output;
  const { maxSteps = DEFAULT_MAX_STEPS, returnToolCalls } = request;
  const { reply, turns } = await runToolLoop(call, question, {
    toolbox,
    maxSteps,
    returnToolCalls,
    steps: produced.steps,
    checkpoints,
  });
  produced.value = returnToolCalls ? produced.steps.at(-1)?.toolCalls : reply.text;
  let final: Answer = reply;
  if (output && !returnToolCalls) {
    const { wire, wrapped } = await output.compiled();
    const check = async (text: string) => {
      const read = await output.read(text);
      if ('value' in read) produced.value = read.value;
      return read;
    };
    const toolChoice = question.tools && ('none' as const);
    const asked = { ...question, messages: [...question.messages, ...turns], toolChoice };
    final = await repairUntilValid(checkpoints ?? call.router, asked, reply, { wire, wrapped, check });
  }
  if (turns.length === 0 || returnToolCalls) return final;
  return { ...final, turns: [...turns, { role: 'assistant', text: final.text, replay: final.replay }] };
}

/** Validates the input and renders the prompt into a run request. Nothing is sent yet. */
export async function toFunctionRequest(
  context: Context,
  prepared: PreparedFunction,
  request: FunctionCall,
  produced: SlotOutput[] = [],
  journal?: Journal,
): Promise<RunRequest> {
  const { definition, toolbox, output } = prepared;
  const layers = [request.defaults ?? {}, definition, request];
  const {
    model = 'auto',
    system = '',
    maxSteps,
    retries: _retries,
    timeout: _timeout,
    ...sampling
  } = mergeSettings(...layers);
  const { input, models, returnToolCalls, continueRun, held, signal, onEvent, parentId, trim = (all) => all } = request;
  const notes = prepared.notesOn(input, system);
  const asked = await toQuestion(
    context.files,
    [{ role: 'system', content: system }, ...(await prepared.turns(input, checkMessages(request.messages)))],
    notes,
  );
  const tools = toolbox.tools.size > 0 ? await toolbox.specs() : undefined;
  return {
    kind: 'llm_function',
    question: compact({
      ...asked,
      messages: trim(asked.messages),
      ...sampling,
      providerOptions: readProviderOptions(context, ...layers.map((layer) => layer.providerOptions)),
      tools,
      toolChoice: tools && definition.toolChoice,
    }),
    models: models ?? [model],
    single: !models,
    schema: returnToolCalls ? undefined : output?.json(),
    ...{ notes, continueRun, held, signal, onEvent, parentId },
    completeOpening: journal && ((opening) => journal.opening(opening)),
    answer: (call, question) => {
      const own: SlotOutput = { steps: [], requests: tools && [] };
      produced[call.slot] = own;
      const work = async () =>
        answer(call, question, prepared, { ...request, maxSteps }, own, await journal?.begin(call));
      return own.requests ? collectRequests(call, own.requests, work) : work();
    },
  };
}

/** What must be the same in a call that resumes another. The model and its limits may differ. */
function describeCall({ definition, toolbox, output }: PreparedFunction, request: FunctionCall) {
  const { name, description, prompt, examples } = definition;
  const { input, system = definition.system, models, returnToolCalls } = request;
  // A bundler may rewrite a function's source, so that counts only where no name tells functions apart.
  const source = typeof prompt === 'function' ? (name ?? String(prompt)) : prompt;
  const tools = [...toolbox.tools.keys()].sort();
  return {
    definition: { name, description, system, source, examples, tools, output: output?.json(), models, returnToolCalls },
    input: request.messages ? [request.messages, input] : input,
  };
}

/** Calls an LLM function, and returns one outcome per slot. It can reject only before anything is paid for. */
export async function llmFunction(
  context: Context,
  prepared: PreparedFunction,
  request: FunctionCall,
): Promise<Outcome<unknown>[]> {
  if (!request.returnToolCalls) prepared.toolbox.checkRunnable();
  const produced: SlotOutput[] = [];
  const journal = await Journal.open(context, 'llm_function', request, () => describeCall(prepared, request));
  const [first] = journal.attempts;
  // A resumed call follows the turn that it followed at first, and not its own earlier attempt.
  const continueRun = first ? first.start.continues : request.continueRun;
  const asked = await toFunctionRequest(context, prepared, { ...request, continueRun }, produced, journal);
  const settings = mergeSettings(request.defaults ?? {}, prepared.definition, request);
  const run = await startRun(context, asked, withRetrySettings(journal.context, settings));
  request.onRunStarted?.(run.id);
  const result = await run.result();
  if (result.results[0]?.status === 'ok' || run.events.some(({ type }) => type === 'tool-returned'))
    request.held?.set(run.id, { start: run.start, events: run.events, result, over: true });
  return outcomesOf(result, produced);
}

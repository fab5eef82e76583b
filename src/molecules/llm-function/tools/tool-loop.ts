import { setMaxListeners } from 'node:events';
import type { FilePart, Message, Question, ToolCall, ToolResult } from '../../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../../atoms/shared/errors.js';
import { LIMITS } from '../../../atoms/shared/limits.js';
import type { Step, ToolUse } from '../../../atoms/shared/report.js';
import { abortable, abortError } from '../../../atoms/shared/waiting.js';
import { Masker } from '../../../engine/masking.js';
import type { Reply } from '../../../engine/router/reply.js';
import type { Call } from '../../../engine/run-slot.js';
import type { Checkpoints } from '../resume/checkpoints.js';
import { formatToolResult } from './format-result.js';
import { execute, type Toolbox } from './toolbox.js';

/** The options of one slot's tool loop. */
export interface ToolLoopOptions {
  toolbox: Toolbox;
  maxSteps: number;
  /** Stop at the first valid tool calls, without running them. */
  returnToolCalls?: boolean;
  /** The loop appends to this list as it goes, so that the steps survive a failure. */
  steps: Step[];
  /** Has the replies and results of earlier attempts, and stores new ones. */
  checkpoints?: Checkpoints;
}

/** A model's tool call, with its parsed arguments. */
interface ParsedToolCall {
  call: ToolCall;
  read: Awaited<ReturnType<Toolbox['read']>>;
  use: ToolUse;
}

/** Runs one tool call. Any error is returned to the model as the result, so that it can try again. Images and PDFs in the result are added to `files`. */
export async function runToolCall(
  { id: callId, signal, emit, context }: Call,
  { call, read, use }: ParsedToolCall,
  files?: FilePart[],
): Promise<ToolResult> {
  const { id, name } = call;
  const startedAt = Date.now();
  // A workflow's arguments come from its input and from other tools, so they may hold secrets too.
  emit({ type: 'tool-called', call: { ...call, arguments: new Masker(context).text(call.arguments) } });
  const masker = new Masker(context);
  let content: string;
  try {
    if ('error' in read) throw new Error(read.error);
    use.result = await execute(read.ready, read.input, { signal, parentId: `${callId}/${id}` }, (text) =>
      emit({ type: 'note', text }),
    );
    const shown = await formatToolResult(read.ready.tool, use.result);
    const masked = masker.text(shown.content, `result of ${name}`);
    content = context.redact.content(masked);
    if (content !== masked)
      shown.notes.push(`The result of ${name} held one of your keys or passwords, which was replaced by [redacted].`);
    const fileBytes = shown.files.reduce((sum, { data }) => sum + Buffer.byteLength(data, 'base64'), 0);
    if (Buffer.byteLength(content) + fileBytes > LIMITS.answerBytes) {
      throw new Error(`The result is over the limit of ${LIMITS.answerBytes / 2 ** 20} MiB. Ask for less.`);
    }
    files?.push(...shown.files);
    // A workflow's results go to no model, so notes on what a model sees don't apply to it.
    for (const text of files ? shown.notes : []) emit({ type: 'note', text });
  } catch (error) {
    content = context.redact.message(masker.text(messageOf(error), `result of ${name}`)) || `${name} failed.`;
    use.error = content;
  }
  masker.report(emit);
  use.ms = Date.now() - startedAt;
  const result = use.error ? { id, name, content, isError: true } : { id, name, content };
  emit({ type: 'tool-returned', ...result, ms: use.ms });
  return result;
}

/** With `returnToolCalls`, this is the result of every call in a step that has an invalid one. */
function notRunResult({ call: { id, name }, read }: ParsedToolCall): ToolResult {
  const content = 'error' in read ? read.error : 'Not run, since another call was wrong. Make both again.';
  return { id, name, content, isError: true };
}

/**
 * Asks the model and runs the tools that it calls, until it answers. `turns` are the messages before its last reply.
 */
export async function runToolLoop(
  call: Call,
  question: Question,
  loop: ToolLoopOptions,
): Promise<{ reply: Reply; turns: Message[] }> {
  const { toolbox, maxSteps, returnToolCalls, steps, checkpoints } = loop;
  const model = checkpoints ?? call.router;
  const { turns } = call;
  // Every tool call in a step listens to this signal, so Node's listener limit is lifted.
  setMaxListeners(0, call.signal);
  // Each step repeats the whole of the step before it.
  const cache = question.tools?.length ? { upTo: 'end' as const } : question.cache;
  for (;;) {
    // If a forced tool choice applied to every step, the model could never give its answer.
    const toolChoice = turns.length === 0 || returnToolCalls ? question.toolChoice : undefined;
    const reply = await model.ask({ ...question, cache, toolChoice, messages: [...question.messages, ...turns] });
    const { text, toolCalls, replay } = reply;
    const reading = toolCalls.map(async (each): Promise<ParsedToolCall> => {
      const read = await toolbox.read(each);
      return {
        call: each,
        read,
        use: { id: each.id, name: each.name, input: 'error' in read ? each.arguments : read.input },
      };
    });
    const parsedCalls = await abortable(Promise.all(reading), call.signal);
    steps.push({ text, toolCalls: parsedCalls.map(({ use }) => use) });
    if (parsedCalls.length === 0 || (returnToolCalls && parsedCalls.every(({ read }) => 'ready' in read)))
      return { reply, turns };
    if (steps.length >= maxSteps) {
      const message = `${reply.model} was still calling tools after ${maxSteps} steps. Raise maxSteps, or ask for less at once.`;
      throw new JustPromptError('limit', message);
    }
    const files = parsedCalls.map((): FilePart[] => []);
    const results = await Promise.all(
      parsedCalls.map((each, index) => {
        if (returnToolCalls) return notRunResult(each);
        const own = files[index] ?? [];
        const run = () => runToolCall(call, each, own);
        return checkpoints ? checkpoints.useTool(index, each.use, own, run) : run();
      }),
    );
    turns.push({ role: 'assistant', text, toolCalls, replay }, { role: 'tool', results });
    // Not every provider takes a file inside a tool result, but all take one in a user message.
    const parts = files.flat();
    if (parts.length > 0)
      turns.push({
        role: 'user',
        parts: [{ type: 'text', text: 'The files that the tools returned, in order:' }, ...parts],
      });
    if (call.signal.aborted) throw abortError(call.signal);
  }
}

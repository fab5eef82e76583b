import type { Message, Question } from '../../atoms/shared/data-types.js';
import { type ErrorKind, type Failure, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import type { ReportedFinding } from '../../atoms/shared/findings.js';
import { estimateTokens } from '../../atoms/shared/tokens.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import type { SlotPlan } from '../../engine/router/plan-slots.js';
import { quoteSlot } from '../../engine/router/quote-slot.js';
import type { Reply } from '../../engine/router/reply.js';
import { type Answer, repairUntilValid } from '../../engine/router/structured.js';
import type { Call } from '../../engine/run-slot.js';
import type { SplitQuestion } from '../../engine/start-run.js';
import type { Toolbox } from '../llm-function/tools/toolbox.js';
import {
  describePart,
  inputLimitOf,
  listNames,
  notesOnParts,
  type Part,
  planParts,
  SHARE_AFTER_OVERFLOW,
} from './parts.js';
import type { Briefing } from './prompts.js';
import { REPORT_SCHEMA, type Report, readReport, salvageFindings } from './read-report.js';
import { boundedReportSchema, maxFindingsFor } from './report-bounds.js';
import type { Section } from './sections.js';

const MAX_EXPLORE_STEPS = 12;
/** The share of the window that the change may take when tools' results need room too. */
const SHARE_WITH_TOOLS = 0.6;
/** Failures that the next part would meet too. */
const LASTING_KINDS: ErrorKind[] = ['auth', 'quota', 'budget', 'not_ready', 'unknown_model', 'cancelled'];
/** After this many failed parts in a row, the rest are not sent. */
const MAX_FAILURES_IN_A_ROW = 3;
const MAX_PARTS_AT_ONCE = 4;

/** What every reviewer of a run is to do. */
export interface Assignment {
  briefing: Briefing;
  sections: Section[];
  /** The tools of `explore`. */
  toolbox?: Toolbox;
}

async function planFor(context: Context, plan: SlotPlan, { briefing, sections, toolbox }: Assignment) {
  return planParts(briefing, sections, (await inputLimitOf(context, plan)) * (toolbox ? SHARE_WITH_TOOLS : 1));
}

function refusalOf(places: string[]): string {
  return `Too large for this model's window, and not reviewed: ${listNames(places)}. Use a model with a larger window.`;
}

/** Returns what a reviewer would be sent, for a dry run. */
export async function previewParts(context: Context, plan: SlotPlan, assignment: Assignment): Promise<SplitQuestion> {
  const { parts, refused, notes } = await planFor(context, plan, assignment);
  const tools = await assignment.toolbox?.specs();
  return {
    parts: parts.map((part) => ({ description: describePart(part), question: { ...part.question, tools } })),
    refused: refused.length > 0,
    notes: [...(refused.length > 0 ? [refusalOf(refused)] : []), ...notes, ...notesOnParts(parts)],
  };
}

/** Lets the model use the tools until it reports. One that runs out of steps or room is asked to report at once. */
async function explore(call: Call, asked: Question, toolbox: Toolbox): Promise<[Question, Reply]> {
  const { runToolLoop } = await import('../llm-function/tools/tool-loop.js');
  const turns: Message[] = [];
  const question = { ...asked, tools: await toolbox.specs() };
  const lastQuestion = (): Question => ({ ...question, toolChoice: 'none', messages: [...asked.messages, ...turns] });
  try {
    const { reply } = await runToolLoop({ ...call, turns }, question, {
      toolbox,
      maxSteps: MAX_EXPLORE_STEPS,
      steps: [],
    });
    return [lastQuestion(), reply];
  } catch (error) {
    const { kind } = toFailure(error);
    if (turns.length === 0 || (kind !== 'limit' && kind !== 'context_overflow')) throw error;
    if (kind === 'context_overflow') turns.splice(turns.findLastIndex(({ role }) => role === 'assistant'));
    call.emit({
      type: 'note',
      text: `Exploring was ended, since it ran out of ${kind === 'limit' ? 'steps' : 'room'}.`,
    });
    turns.push({ role: 'user', parts: [{ type: 'text', text: 'Use no more tools. Report your findings now.' }] });
    return [lastQuestion(), await call.router.ask(lastQuestion())];
  }
}

async function askPart(call: Call, part: Part, toolbox?: Toolbox): Promise<Answer> {
  const { router } = call;
  const quoted = await abortable(quoteSlot(call.context, call.plan), call.signal);
  const maxFindings = quoted?.isSelfHosted ? maxFindingsFor(part.sections) : undefined;
  const wire = maxFindings ? boundedReportSchema(maxFindings) : REPORT_SCHEMA;
  const question = { ...part.question, schema: wire };
  router.restart();
  router.partialText = '';
  const [asked, reply] = toolbox ? await explore(call, question, toolbox) : [question, await router.ask(question)];
  if (reply.promptCutTo) throw new JustPromptError('context_overflow', `${reply.model}'s server cut the prompt.`);
  if (reply.finish === 'length' && 'errors' in readReport(reply.text)) {
    const message = `${reply.model} reached its token cap before its report was whole. Review fewer files at once.`;
    throw new JustPromptError('invalid_answer', message);
  }
  const answer = await repairUntilValid(router, asked, reply, { wire, wrapped: false, check: readReport });
  if ((answer.data as Report).findings.length === maxFindings)
    call.emit({ type: 'note', text: `The report reached its limit of ${maxFindings} findings, so there may be more.` });
  return answer;
}

/** A self-hosted server shares its memory among requests, and explorers' tool calls are told apart only by their order. */
async function partsAtOnce(call: Call, { toolbox }: Assignment): Promise<number> {
  const quoted = await abortable(quoteSlot(call.context, call.plan), call.signal);
  return toolbox || quoted?.isSelfHosted ? 1 : MAX_PARTS_AT_ONCE;
}

/** Builds the error of a reviewer that missed some of the change. It names what was missed. */
function incompleteError(failure: Failure | undefined, missed: Part[], refused: string[], isPartial: boolean) {
  const sentences = [
    failure?.message,
    isPartial && missed.length > 0 && `Not reviewed in full: ${missed.map(describePart).join('; ')}.`,
    refused.length > 0 && refusalOf(refused),
  ];
  return new JustPromptError(failure?.kind ?? 'context_overflow', sentences.filter(Boolean).join(' '));
}

/**
 * Has one model review the whole change, in parts. `onFindings` gets all its findings so far after each part. If
 * any part is missed, this rejects once the others are done, so that an `ok` slot has always seen everything.
 */
export async function askReviewer(
  call: Call,
  assignment: Assignment,
  onFindings: (findings: ReportedFinding[]) => void,
): Promise<Answer> {
  const note = (text: string) => call.emit({ type: 'note', text });
  let { parts: waiting, refused, notes } = await abortable(planFor(call.context, call.plan, assignment), call.signal);
  let findings: ReportedFinding[] = [];
  const answers: Answer[] = [];
  const done: Part[] = [];
  const missed: Part[] = [];
  const unreadTexts: string[] = [];
  let failure: Failure | undefined;
  let failuresInARow = 0;
  let hasGivenUp = false;
  let width = await partsAtOnce(call, assignment);
  const running = new Set<Promise<unknown>>();
  const send = async (part: Part, router: Call['router']) => {
    try {
      const answer = await askPart({ ...call, router }, part, assignment.toolbox);
      answers.push(answer);
      done.push(part);
      failuresInARow = 0;
      findings = findings.concat((answer.data as Report).findings);
      onFindings(findings);
    } catch (error) {
      const cause = toFailure(error);
      if (cause.kind === 'context_overflow') {
        const sections = [part, ...waiting].flatMap((each) => each.sections);
        const limit = estimateTokens(part.question) * SHARE_AFTER_OVERFLOW;
        const smaller = planParts(assignment.briefing, sections, limit, done.length + missed.length > 0);
        [waiting, refused, notes] = [smaller.parts, [...refused, ...smaller.refused], [...notes, ...smaller.notes]];
        return;
      }
      // Sending parts at once may have caused this, so the part is sent again, and the rest go one at a time.
      if (cause.kind === 'rate_limit' && router !== call.router && !router.partialText) {
        width = 1;
        waiting.unshift(part);
        return;
      }
      failure ??= cause;
      missed.push(part);
      unreadTexts.push(router.partialText);
      const salvaged = salvageFindings(router.partialText);
      findings = findings.concat(salvaged);
      if (salvaged.length > 0) onFindings(findings);
      if (LASTING_KINDS.includes(cause.kind) || call.signal.aborted || ++failuresInARow === MAX_FAILURES_IN_A_ROW)
        hasGivenUp = true;
    }
  };
  while (running.size > 0 || (waiting.length > 0 && !hasGivenUp)) {
    // Parts go alone until one is answered, which settles the model and shows that the size fits.
    const allowed = answers.length > 0 ? width : 1;
    const part = running.size < allowed && !hasGivenUp ? waiting.shift() : undefined;
    if (part) {
      const isAlone = running.size === 0 && (allowed === 1 || waiting.length === 0);
      const sending = send(part, isAlone ? call.router : call.router.fork()).finally(() => running.delete(sending));
      running.add(sending);
    } else await Promise.race(running);
  }
  missed.push(...waiting);
  for (const text of [...notes, ...notesOnParts([...done, ...missed])]) note(text);
  const last = answers.at(-1);
  if (!last || failure || refused.length > 0) {
    // A failed slot keeps all that was paid for, and not just the last part's text.
    call.router.partialText = [last && JSON.stringify({ findings }), ...unreadTexts].filter(Boolean).join('\n\n');
    throw incompleteError(failure, missed, refused, done.length + missed.length > 1);
  }
  return answers.length === 1 ? last : { ...last, text: JSON.stringify({ findings }), data: { findings } };
}

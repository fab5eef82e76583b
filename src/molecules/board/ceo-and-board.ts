import type { FilePlan } from '../../atoms/files/save.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { textWithSources } from '../../atoms/shared/sources.js';
import { abortError } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import { planSlot, type SlotPlan } from '../../engine/router/plan-slots.js';
import type { Answer } from '../../engine/router/structured.js';
import { type Call, runSlot } from '../../engine/run-slot.js';
import type { Run } from '../../engine/runs/run.js';
import { saveFile } from '../../engine/runs/save-file.js';
import { type AnswerSink, plainAnswer, type RunRequest, startRun } from '../../engine/start-run.js';
import { type PromptOptions, type PromptRequest, type PromptSource, toRunRequest } from '../prompt.js';
import { readSource } from '../prompt-from-file.js';
import { type PromptFromFileToFileRequest, type SaveOptions, saveAnswers } from '../prompt-from-file-to-file.js';
import { advisorsOf, answersXml, judgeQuestion } from './advisors.js';
import { ceoPrompt } from './ceo-prompt.js';

/** How a board reaches its decision. */
interface BoardOptions extends SaveOptions {
  /** The model that decides. The default is `auto`. */
  ceoModel?: string;
  /** Has each member rank the others' answers first, which costs one more request per member. */
  rank?: boolean;
}

/**
 * A file with a question for a board of models, and the model that decides.
 *
 * @example
 * ```ts
 * const request: CeoAndBoardRequest = { file: 'question.md', models: ['all'], ceoModel: 'openai:auto' };
 * await client.ceoAndBoard(request);
 * ```
 */
export interface CeoAndBoardRequest extends PromptFromFileToFileRequest, BoardOptions {}

/**
 * A question for a board of models, as text. Files are saved only if `outputDir` is given.
 *
 * @example
 * ```ts
 * const request: CeoAndBoardTextRequest = { text: 'Tabs or spaces?', models: ['best'], rank: true };
 * await client.ceoAndBoard(request);
 * ```
 */
export interface CeoAndBoardTextRequest extends PromptOptions, Pick<PromptRequest, 'text'>, BoardOptions {}

/** What the steps after the members' answers need. */
interface Board {
  context: Context;
  source: PromptSource;
  ceo: SlotPlan;
  /** The members' calls by slot, if they are to rank. */
  rankers?: Call[];
}

/** Throws if the CEO is certain to fail, so that the board members are not paid for in vain. */
async function checkCeo({ chain, loadMore }: SlotPlan): Promise<void> {
  if (!loadMore && chain.every(({ provider }) => provider?.unset)) await chain[0]?.provider?.load();
}

/** Renames the files of an earlier run that this one should have replaced, so that none passes for this run's. */
async function setAsideStale(run: Run, files: FilePlan, count: number): Promise<void> {
  for (let index = 0; index < count; index++) {
    const text = await files.setAside(index).then(
      (moved) => moved && `This run has nothing to replace an earlier file with, which was moved to ${moved}.`,
      (error) => `A file in the output folder is from an earlier run, and couldn't be moved. ${messageOf(error)}`,
    );
    if (text) run.emit({ type: 'note', text });
  }
}

/** Has the members rank the answers if that was asked for, has the CEO decide, and saves its prompt and decision. */
async function decide(board: Board, run: Run, answers: (Answer | undefined)[], files?: FilePlan): Promise<void> {
  const { context, source, ceo, rankers } = board;
  const slot = answers.length;
  const advisors = advisorsOf(context, answers);
  if (advisors.length > 0) {
    run.emit({ type: 'advisors-named', slots: Object.fromEntries(advisors.map((each) => [each.letter, each.slot])) });
    if (rankers) await (await import('./rank-answers.js')).rankAnswers(context, source, run, advisors, rankers);
  }
  const decision = await runSlot(context, run, slot, ceo, async ({ router, signal }) => {
    if (signal.aborted) throw abortError(signal);
    if (advisors.length === 0) {
      const message = 'No board member answered, so the CEO was not called. Mend their errors, and ask again.';
      throw new JustPromptError('empty', message);
    }
    const text = ceoPrompt(answersXml(context, source, advisors), run.peek().ranking);
    if (files) await saveFile(run, files, slot, context.redact.content(text));
    return router.ask(judgeQuestion(context, source, text));
  });
  if (!files) return;
  if (decision) await saveFile(run, files, slot + 1, context.redact.content(textWithSources(decision)), slot);
  await setAsideStale(run, files, slot + 2);
}

/** Sends a prompt to a board of models, and has a CEO model decide from their answers without knowing whose they are. */
export async function runBoard(
  context: Context,
  source: PromptSource,
  options: BoardOptions & { save: boolean },
): Promise<Run> {
  const { rank, save } = options;
  const ceoModel = options.ceoModel?.trim() ? options.ceoModel : 'auto';
  const ceo = await planSlot(context, ceoModel);
  await checkCeo(ceo);
  const calls: Call[] = [];
  const board = { context, source, ceo, rankers: rank ? calls : undefined };
  const request: RunRequest = {
    ...source.request,
    kind: 'ceo_and_board',
    fallback: 'all',
    ceoModel,
    rank,
    answer: (call, ...rest) => {
      calls[call.slot] = call;
      return (source.request.answer ?? plainAnswer)(call, ...rest);
    },
  };
  if (save) {
    return saveAnswers(context, { ...source, request }, options, {
      names: ['ceo_prompt.xml', 'ceo_decision.md'],
      finish: (files, run, answers) => decide(board, run, answers, files),
    });
  }
  const sink: AnswerSink = { take: async () => {}, finish: (run, answers) => decide(board, run, answers) };
  return startRun(context, { ...request, unsaved: true, openSink: async () => sink });
}

/** Puts a file's question or a text to a board. With a text, files are saved only if `outputDir` is given. */
export async function ceoAndBoard(
  context: Context,
  request: Partial<CeoAndBoardRequest & CeoAndBoardTextRequest>,
): Promise<Run> {
  const { file, text } = request;
  if (file !== undefined && text === undefined) {
    return runBoard(context, await readSource(context, { ...request, file }), { ...request, save: true });
  }
  if (text === undefined) throw new JustPromptError('invalid_input', 'The question is missing: give "text" or "file".');
  if (file !== undefined) {
    throw new JustPromptError('invalid_input', 'Give "text" or "file", not both. To attach a file, use "files".');
  }
  if (Object.keys(request.variables ?? {}).length > 0) {
    throw new JustPromptError('invalid_input', 'A text takes no variables: give a "file" that ends in .prompt.');
  }
  const source = { request: await toRunRequest(context, { ...request, text }), text, stem: 'board' };
  return runBoard(context, source, { ...request, save: Boolean(request.outputDir) });
}

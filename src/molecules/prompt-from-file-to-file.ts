import { answerFileNames } from '../atoms/files/answer-names.js';
import { checkFolder, prepareFolder } from '../atoms/files/output-folder.js';
import { type FilePlan, planFiles } from '../atoms/files/save.js';
import { textWithSources } from '../atoms/shared/sources.js';
import type { Context } from '../engine/context.js';
import type { Run } from '../engine/runs/run.js';
import { saveFile } from '../engine/runs/save-file.js';
import { type AnswerSink, startRun } from '../engine/start-run.js';
import type { PromptSource } from './prompt.js';
import { type PromptFromFileRequest, readSource } from './prompt-from-file.js';

/** Where answers are saved. */
export interface SaveOptions {
  /** The default is the working folder. */
  outputDir?: string;
  /** Replace existing files. By default, new files get a numbered suffix instead. */
  overwrite?: boolean;
}

/**
 * A file whose text is the prompt, and a folder for the answers.
 *
 * @example
 * ```ts
 * const request: PromptFromFileToFileRequest = { file: 'question.md', outputDir: 'answers' };
 * await client.promptFromFileToFile(request);
 * ```
 */
export interface PromptFromFileToFileRequest extends PromptFromFileRequest, SaveOptions {}

/** A step that runs after the answers, and the extra files that it writes. They get the same suffix as the answers. */
export interface AfterAnswers {
  names: string[];
  finish(files: FilePlan, ...rest: Parameters<AnswerSink['finish']>): Promise<void>;
}

/** Sends a prompt to every model and saves each answer as it arrives. */
export async function saveAnswers(
  context: Context,
  source: PromptSource,
  options: SaveOptions,
  afterAnswers?: AfterAnswers,
): Promise<Run> {
  const { request, stem, path } = source;
  const notes = [...(request.notes ?? [])];
  /** This runs before any request, so that nobody pays for answers that can't be saved. */
  const openSink = async (models: string[]): Promise<AnswerSink> => {
    const folder = await prepareFolder(context.files, options.outputDir ?? '.', path);
    const names = [...answerFileNames(stem, models), ...(afterAnswers?.names ?? [])];
    const files = await planFiles(folder.path, names, options.overwrite ?? context.settings.overwrite);
    notes.push(...folder.notes);
    return {
      take: (run, slot, answer) => saveFile(run, files, slot, context.redact.content(textWithSources(answer)), slot),
      finish: (run, answers) => Promise.resolve(afterAnswers?.finish(files, run, answers)).finally(files.release),
    };
  };
  return startRun(context, {
    ...request,
    kind: afterAnswers ? request.kind : 'prompt_from_file_to_file',
    notes,
    openSink,
    checkSink: () => checkFolder(context.files, options.outputDir ?? '.', path),
  });
}

/** Sends a file's text to every model and saves each answer beside the others. */
export async function promptFromFileToFile(context: Context, request: PromptFromFileToFileRequest): Promise<Run> {
  return saveAnswers(context, await readSource(context, request), request);
}

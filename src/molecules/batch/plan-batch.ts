import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { checkFolder, prepareFolder } from '../../atoms/files/output-folder.js';
import { loadDotprompt } from '../../atoms/prompt-files/dotprompt.js';
import { quoted } from '../../atoms/prompt-files/variables.js';
import { JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import { abortError } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import { planSlots } from '../../engine/router/plan-slots.js';
import type { RunRequest } from '../../engine/start-run.js';
import { fillPrompt } from '../fill-prompt.js';
import type { PromptFromFileRequest } from '../prompt-from-file.js';
import { numberReader } from './number-columns.js';
import { ResultsFile } from './results-file.js';
import type { Row } from './row.js';
import { readRows } from './rows.js';
import { SharedStart } from './shared-start.js';

const MAX_ERRORS_SHOWN = 5;

/** A `.prompt` file, and a file of rows to fill it with. `variables` supplies the values that a row lacks. */
export interface BatchRequest extends PromptFromFileRequest {
  rows: string;
  /** The folder for the results file. The default is the working folder. */
  outputDir?: string;
}

/** One row on one model. */
export interface Job {
  /** The row's number, from 1. */
  row: number;
  values: Row['values'];
  model: string;
  key: string;
}

/** A batch in which every row has been checked to produce a valid request. */
export interface Batch {
  /** Sorted by row, then by model. */
  jobs: Job[];
  results: ResultsFile;
  notes: string[];
  sharedStart: SharedStart;
  /** Builds a row's request. It is not cached, because the attachments of all rows may not fit in memory. */
  requestFor(values: Row['values']): Promise<RunRequest>;
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 20);
}

/** Checks every row, and loads the answers of earlier runs. No model is called. */
export async function planBatch(context: Context, request: BatchRequest): Promise<Batch> {
  const prompt = await loadDotprompt(context.files, request.file);
  const { known } = prompt.variables;
  if (known.size === 0) {
    throw new JustPromptError(
      'invalid_input',
      `${prompt.label} has no variable for a row to fill: write {{name}} in it, with double braces.`,
    );
  }
  const { rows, notes, stem, path } = await readRows(context.files, request.rows, known);
  const columns = [...new Set(rows.flatMap(({ values }) => Object.keys(values)))];
  prompt.variables.checkUnused([...columns, ...Object.keys(request.variables ?? {})]);
  const withNumber = numberReader(rows, prompt.variables.schema.properties);
  const requestFor = async (values: Row['values']) => {
    const own = Object.entries(values)
      .filter(([name, value]) => known.has(name) && value !== null)
      .map(([name, value]) => [name, withNumber(name, value)]);
    return (
      await fillPrompt(context, prompt, { ...request, variables: { ...request.variables, ...Object.fromEntries(own) } })
    ).request;
  };
  const models = (await planSlots(context, request.models?.length ? request.models : prompt.models)).map(
    ({ typed }) => typed,
  );

  const jobs: Job[] = [];
  const errors: string[] = [];
  const allNotes = new Set(notes);
  const sharedStart = new SharedStart();
  const occurrences = new Map<string, number>();
  for (const [index, { place, values }] of rows.entries()) {
    if (request.signal?.aborted) throw abortError(request.signal);
    const rowRequest = await requestFor(values).catch(
      (error) => void errors.push(`${place}: ${toFailure(error).message}`),
    );
    if (!rowRequest) continue;
    for (const note of rowRequest.notes ?? []) allNotes.add(note);
    sharedStart.add(rowRequest.question);
    const sent = digest([rowRequest.question, rowRequest.schema, rowRequest.continueRun]);
    for (const model of models) {
      // A repeated row or model is asked again, so each occurrence needs its own key.
      const occurrence = occurrences.get(sent + model) ?? 0;
      occurrences.set(sent + model, occurrence + 1);
      jobs.push({ row: index + 1, values, model, key: digest([sent, model, occurrence]) });
    }
  }
  if (errors.length > 0) {
    const more = errors.length > MAX_ERRORS_SHOWN ? [`and ${errors.length - MAX_ERRORS_SHOWN} more`] : [];
    const lines = [`Nothing was sent. Mend these rows of ${path}:`, ...errors.slice(0, MAX_ERRORS_SHOWN), ...more];
    throw new JustPromptError('invalid_input', lines.join('\n  '));
  }
  const unused = columns.filter((name) => !known.has(name));
  if (unused.length > 0) allNotes.add(`Copied to the results, and not sent: ${shorten(quoted(unused), 200)}.`);
  const folder = await (context.dryRun ? checkFolder : prepareFolder)(context.files, request.outputDir ?? '.', path);
  const results = await new ResultsFile(join(folder.path, `${prompt.stem}_${stem}.results.jsonl`)).open(context.files);
  return { jobs, results, notes: [...allNotes, ...folder.notes], sharedStart, requestFor };
}

import { prepareFolder } from '../atoms/files/output-folder.js';
import { saveMedia } from '../atoms/files/save-media.js';
import type { FilePart, ImageSettings, SpeechSettings } from '../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../atoms/shared/errors.js';
import { shorten } from '../atoms/shared/utils.js';
import type { Context } from '../engine/context.js';
import type { Reply } from '../engine/router/reply.js';
import { readRun } from '../engine/runs/read-run.js';
import type { Run, RunHooks } from '../engine/runs/run.js';
import { type AnswerSink, type RunRequest, startRun } from '../engine/start-run.js';

/** What a request for images and one for speech share. */
export interface MediaOptions extends RunHooks {
  text: string;
  /** Model strings; absent or empty, `auto` among the providers that offer it. */
  models?: readonly string[];
  /** Also save each result as a file in this folder. */
  outputDir?: string;
  /** Replace files of the same name, where by default the new ones get an ending. */
  overwrite?: boolean;
}

/** What a door may add to such a request. */
export type MediaExtras = Pick<RunRequest, 'notes' | 'checkSlots'> & {
  images?: FilePart[];
  /** Gets a slot's error itself, since the run's events don't hold the pause that a provider asks for. */
  onError?(error: unknown): void;
};

/** Refuses a setting that was given and is not valid. */
export function checkSetting<T>(name: string, value: T | undefined, valid: (value: T) => boolean, give: string): void {
  if (value === undefined || valid(value)) return;
  throw new JustPromptError('invalid_input', `The ${name} is "${shorten(String(value), 40)}": give ${give}.`);
}

/** A reply whose text says what was made, for whoever sees only text. */
function withMediaSummary(reply: Reply): Reply {
  if (reply.media.length === 0) {
    throw new JustPromptError('empty', `${reply.model} answered with text alone. Use a model that makes this.`);
  }
  const sizes = reply.media.map(({ mediaType, data }) => `[${mediaType}, ${Buffer.byteLength(data, 'base64')} bytes]`);
  return { ...reply, text: [reply.text, ...sizes].filter(Boolean).join('\n') };
}

/** Saves each slot's files as they arrive. A failure is a note, since the run holds the bytes. */
async function outletInto(
  context: Context,
  options: MediaOptions,
  models: string[],
  notes: string[],
): Promise<AnswerSink> {
  const folder = await prepareFolder(context.files, options.outputDir ?? '.');
  const place = { folder: folder.path, overwrite: options.overwrite ?? context.settings.overwrite, models };
  notes.push(...folder.notes);
  return {
    /** Writes one slot's files. */
    async take(run, slot, { media }) {
      for (const [index, saved] of (await saveMedia(place, slot, media)).entries()) {
        if (saved.status === 'fulfilled') run.emit({ type: 'file-saved', path: saved.value, index }, slot);
        else run.emit({ type: 'note', text: `Not saved to a file. ${messageOf(saved.reason)}` }, slot);
      }
    },
    finish: async () => {},
  };
}

/** Asks every model for images or speech. The bytes are in the run log, like any answer. */
export async function makeMedia(
  context: Context,
  media: ImageSettings | SpeechSettings,
  options: MediaOptions,
  { notes: given = [], checkSlots, images = [], onError }: MediaExtras,
): Promise<Run> {
  const { text, models, signal, onEvent, parentId } = options;
  if (typeof text !== 'string' || !/\S/.test(text)) {
    throw new JustPromptError(
      'invalid_input',
      `The text is empty: give one to ${media.type === 'image' ? 'draw' : 'read'}.`,
    );
  }
  const notes = [...given];
  return startRun(context, {
    kind: media.type === 'image' ? 'image' : 'speak',
    question: { messages: [{ role: 'user', parts: [...images, { type: 'text', text }] }], media },
    // The default models are chat models.
    models: models?.length ? models : ['auto'],
    answer: ({ router }, question) =>
      router.ask(question).then(withMediaSummary, (error) => {
        onError?.(error);
        throw error;
      }),
    openSink: options.outputDir === undefined ? undefined : (slots) => outletInto(context, options, slots, notes),
    ...{ notes, checkSlots, signal, onEvent, parentId },
  });
}

/** Writes the images or the speech of a run in the log to files, and gives their paths. */
export async function exportMedia(context: Context, runId: string, outputDir: string): Promise<string[]> {
  const { start, result } = await readRun(context, runId);
  if (!result.results.some(({ media }) => media)) {
    throw new JustPromptError('invalid_input', `Run ${start.runId} has no image or speech to save.`);
  }
  const { path: folder } = await prepareFolder(context.files, outputDir);
  const place = { folder, overwrite: context.settings.overwrite, models: start.models };
  const saved = await Promise.all(result.results.map(({ media = [] }, slot) => saveMedia(place, slot, media)));
  return Promise.all(saved.flat().map((one) => (one.status === 'fulfilled' ? one.value : Promise.reject(one.reason))));
}

import { checkFolder, prepareFolder } from '../atoms/files/output-folder.js';
import { saveMedia } from '../atoms/files/save-media.js';
import type { FilePart, ImageSettings, SpeechSettings } from '../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../atoms/shared/errors.js';
import { shorten } from '../atoms/shared/utils.js';
import type { Context } from '../engine/context.js';
import type { Reply } from '../engine/router/reply.js';
import { readRun } from '../engine/runs/read-run.js';
import type { Run, RunHooks } from '../engine/runs/run.js';
import { type AnswerSink, type RunRequest, startRun } from '../engine/start-run.js';

/** The options that image and speech requests share. */
export interface MediaOptions extends RunHooks {
  text: string;
  /** Model strings. If absent or empty, `auto` picks among the providers that support this kind of output. */
  models?: readonly string[];
  /** Also save each result as a file in this folder. */
  outputDir?: string;
  /** Replace existing files. By default, new files get a numbered suffix instead. */
  overwrite?: boolean;
}

/** Extra options that the MCP, HTTP and command-line entry points can add to a media request. */
export type MediaExtras = Pick<RunRequest, 'notes' | 'checkSlots' | 'attached'> & {
  images?: FilePart[];
  /** Called with a slot's original error, because the run's events don't include the provider's retry delay. */
  onError?(error: unknown): void;
};

/** Refuses a setting that was given and is not valid. */
export function checkSetting<T>(name: string, value: T | undefined, valid: (value: T) => boolean, give: string): void {
  if (value === undefined || valid(value)) return;
  throw new JustPromptError('invalid_input', `The ${name} is "${shorten(String(value), 40)}": give ${give}.`);
}

/** Adds each file's type and size to the reply's text, for clients that show only text. */
function withMediaSummary(reply: Reply): Reply {
  if (reply.media.length === 0) {
    throw new JustPromptError('empty', `${reply.model} answered with text alone. Use a model that makes this.`);
  }
  const sizes = reply.media.map(({ mediaType, data }) => `[${mediaType}, ${Buffer.byteLength(data, 'base64')} bytes]`);
  return { ...reply, text: [reply.text, ...sizes].filter(Boolean).join('\n') };
}

/** Saves each slot's files as they arrive. A failure is only a note, because the run still has the bytes. */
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
    async take(run, slot, { media }) {
      for (const [index, saved] of (await saveMedia(place, slot, media)).entries()) {
        if (saved.status === 'fulfilled') run.emit({ type: 'file-saved', path: saved.value, index }, slot);
        else run.emit({ type: 'note', text: `Not saved to a file. ${messageOf(saved.reason)}` }, slot);
      }
    },
    finish: async () => {},
  };
}

/** Asks every model for images or speech. The bytes are stored in the run log, like any other answer. */
export async function makeMedia(
  context: Context,
  media: ImageSettings | SpeechSettings,
  options: MediaOptions,
  { notes: given = [], attached, checkSlots, images = [], onError }: MediaExtras,
): Promise<Run> {
  const { text, outputDir, models, signal, onEvent, parentId } = options;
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
    // The configured default models are not used, because they are chat models.
    models: models?.length ? models : ['auto'],
    answer: async ({ router, stream }, question) => {
      const reply = await router.ask(question).then(withMediaSummary, (error) => {
        onError?.(error);
        throw error;
      });
      // A model that can't stream gives its recording as one piece.
      if (media.type === 'speech' && media.stream && !router.hasStreamed)
        for (const { mediaType, data } of reply.media) stream({ type: 'audio', mediaType, data });
      return reply;
    },
    checkSink: outputDir === undefined ? undefined : () => checkFolder(context.files, outputDir),
    openSink: outputDir === undefined ? undefined : (slots) => outletInto(context, options, slots, notes),
    ...{ notes, attached, checkSlots, signal, onEvent, parentId },
  });
}

/** Saves the images or speech of a logged run as files, and returns their paths. */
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

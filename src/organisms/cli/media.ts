import { stat } from 'node:fs/promises';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { Run } from '../../engine/runs/run.js';
import { runToWire } from '../../engine/runs/wire.js';
import { image } from '../../molecules/image.js';
import type { MediaExtras, MediaOptions } from '../../molecules/make-media.js';
import { speak } from '../../molecules/speak.js';
import { optionsOf } from './asking.js';
import { listFlag, numberFlag, textFlag } from './flag-values.js';
import { readPipedBesideText } from './piped-input.js';
import { type Session, withSession } from './session.js';
import { LiveLines } from './view/live-lines.js';
import { printSummary } from './view/run-view.js';

const MEDIA_FILE = /\.(?:png|jpe?g|webp|mp3|opus|aac|flac|wav|pcm)$/i;

/** Prints the saved files' paths. Media that reached neither a file nor the run log is printed as a data: URL. */
function print(session: Session, run: Run, result: RunResult): number {
  const { out, err, flags, settings } = session;
  const unsaved = result.results.flatMap(({ media = [] }) => media.filter(({ file }) => !file));
  const logged = settings.history && !run.storeProblem;
  const urls = logged ? [] : unsaved.map(({ mediaType, data }) => `data:${mediaType};base64,${data}`);
  if (flags.json) out.json({ ...runToWire(result), unsaved: urls.length > 0 ? urls : undefined });
  else {
    for (const line of [...(result.filePaths ?? []), ...urls]) out.text(`${line}\n`);
    printSummary(session, result);
  }
  if (unsaved.length > 0 && logged)
    err.say(`To save it elsewhere: just-prompt history show ${run.id} -o DIR`, 'yellow');
  return unsaved.length > 0 || result.results.some(({ status }) => status !== 'ok') ? 1 : 0;
}

/** Rejects a file name given as the text or as the output folder, before the mistake costs money. */
async function checkFileNames(text: string, outputDir: string): Promise<void> {
  const entryAt = (path: string) => stat(path).catch(() => undefined);
  if (/^[^\n]{1,200}\.\w{1,8}$/.test(text) && (await entryAt(text))?.isFile()) {
    const message = `${text} is a file, and only its name would be sent: pipe its text in, as with < FILE.`;
    throw new JustPromptError('invalid_input', message);
  }
  if (MEDIA_FILE.test(outputDir) && !(await entryAt(outputDir))?.isDirectory()) {
    const message = `--output-dir is "${outputDir}": give a folder, in which each file is named after its model.`;
    throw new JustPromptError('invalid_input', message);
  }
}

/** Runs `image` or `speak`. The text is the command line's words followed by the piped input. */
async function runMediaCommand(session: Session, start: (options: MediaOptions, extras: MediaExtras) => Promise<Run>) {
  const { positionals, flags, err, signal } = session;
  const { models } = await optionsOf(session);
  const piped = await readPipedBesideText(session);
  const text = [positionals.join(' '), piped.text].filter(Boolean).join('\n\n');
  const live = new LiveLines(err);
  const options = { text, models, signal, outputDir: textFlag(flags, 'output-dir') || '.' };
  await checkFileNames(piped.text ? '' : text, options.outputDir);
  const extras = { notes: piped.notes, images: piped.file && [piped.file] };
  const run = await start({ ...options, onEvent: (event) => live.onEvent(event) }, extras);
  return print(session, run, await run.result().finally(() => live.stop()));
}

/** Runs `just-prompt image`. */
export const runImage = withSession((session) => {
  const { context, flags } = session;
  const [size, quality, format] = ['size', 'quality', 'format'].map((name) => textFlag(flags, name));
  const own = {
    size,
    quality,
    format,
    count: numberFlag(flags, 'count', 'whole', 1, 10),
    files: listFlag(flags, 'file'),
  };
  return runMediaCommand(session, (options, extras) => image(context, { ...options, ...own }, extras));
});

/** Runs `just-prompt speak`. */
export const runSpeak = withSession((session) => {
  const { context, flags } = session;
  const [voice, format, instructions] = ['voice', 'format', 'instructions'].map((name) => textFlag(flags, name));
  const own = { voice, format, instructions, speed: numberFlag(flags, 'speed', 'decimal', 0.25, 4) };
  return runMediaCommand(session, (options, extras) => {
    if (extras.images) throw new JustPromptError('invalid_input', 'An image or a PDF was piped in: pipe plain text.');
    return speak(context, { ...options, ...own }, extras);
  });
});

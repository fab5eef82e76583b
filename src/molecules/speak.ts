import type { SpeechSettings } from '../atoms/shared/data-types.js';
import type { Context } from '../engine/context.js';
import type { Run } from '../engine/runs/run.js';
import { checkSetting, type MediaExtras, type MediaOptions, makeMedia } from './make-media.js';

const FORMATS = ['mp3', 'opus', 'aac', 'flac', 'wav', 'pcm'];

/**
 * A text for one or more models to read aloud.
 *
 * @example
 * ```ts
 * const request: SpeakRequest = { text: 'Good morning.', outputDir: 'audio' };
 * await client.speak(request);
 * ```
 */
export interface SpeakRequest extends MediaOptions, Omit<SpeechSettings, 'type'> {}

/** Has every model read a text aloud. */
export async function speak(context: Context, request: SpeakRequest, extras: MediaExtras = {}): Promise<Run> {
  const { voice, format, speed, instructions, stream } = request;
  checkSetting('format', format, (given) => FORMATS.includes(given), `one of ${FORMATS.join(', ')}`);
  checkSetting('speed', speed, (given) => given >= 0.25 && given <= 4, 'a number from 0.25 to 4');
  return makeMedia(context, { type: 'speech', voice, format, speed, instructions, stream }, request, extras);
}

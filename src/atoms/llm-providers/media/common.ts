import { formatOf } from '../../files/formats.js';
import type { FilePart, ImageSettings, SpeechSettings } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { LIMITS } from '../../shared/limits.js';
import { noteEvents } from '../common/conversation.js';
import type { ModelRequest, ProviderEvent } from '../types.js';

/** A request for images or speech. */
export type MediaRequest = ModelRequest & { media: ImageSettings | SpeechSettings };

const TEXT_SETTINGS = ['system', 'maxTokens', 'temperature', 'topP', 'stop', 'seed', 'reasoning', 'schema', 'tools'];
const OPENAI_VOICES = /^(alloy|ash|ballad|cedar|coral|echo|fable|marin|nova|onyx|sage|shimmer|verse)$/;

/** Returns the text and files of the last user message. */
export function promptOf({ messages }: ModelRequest): { text: string; files: FilePart[] } {
  const parts = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  return {
    text: parts.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n\n'),
    files: parts.filter((part) => part.type === 'file'),
  };
}

/** Creates the error for an attachment that the model would ignore. */
export function attachmentUnsupportedError(provider: string): JustPromptError {
  const next = "Leave it out; only gemini's image models take one";
  return new JustPromptError('unsupported', `${provider} can't make an image or speech from an attachment. ${next}.`);
}

/** Returns a note for each of the named settings that was given but can't be sent. */
export function omittedSettingNotes(settings: object, names: string[]): string[] {
  return Object.entries(settings)
    .filter(([name, value]) => names.includes(name) && value !== undefined && value !== 'auto')
    .filter(([name, value]) => !(name === 'speed' && value === 1))
    .map(([name]) => `The model has no ${name} setting, so it was left out.`);
}

/** Returns a note for each text-only setting in the request, since media requests ignore them. */
export function textSettingNotes(request: ModelRequest): string[] {
  return omittedSettingNotes(request, TEXT_SETTINGS);
}

/**
 * Returns the requested voice, or the provider's default if the request names none or one of OpenAI's. OpenAI's voice
 * names arrive from its clients, or after a failover from OpenAI.
 */
export function voiceOrDefault(asked: string | undefined, defaultVoice: string, notes: string[]): string {
  if (asked && !OPENAI_VOICES.test(asked)) return asked;
  if (asked) notes.push(`The model has no voice "${asked}", so it spoke as "${defaultVoice}".`);
  return defaultVoice;
}

/** Returns a note if the delivered format differs from the requested one. */
export function formatMismatchNotes(asked: string | undefined, given: string): string[] {
  return asked && asked !== given ? [`The model doesn't give ${asked}, so this is ${given}.`] : [];
}

/** Parses a size such as `1536x1024` into a width and a height. */
export function pixelsOf(size = ''): { width: number; height: number } | undefined {
  const [, width, height] = /^([1-9]\d*)x([1-9]\d*)$/.exec(size) ?? [];
  return width ? { width: Number(width), height: Number(height) } : undefined;
}

/** Picks the aspect ratio closest to a size, for models that don't accept a size in pixels. */
export function nearestRatio(size: string | undefined, ratios: string[], notes: string[]): string | undefined {
  const pixels = pixelsOf(size);
  if (!pixels) {
    notes.push(...omittedSettingNotes({ size }, ['size']));
    return undefined;
  }
  const distance = (ratio: string) => {
    const [across = 1, down = 1] = ratio.split(':').map(Number);
    return Math.abs(Math.log(across / down / (pixels.width / pixels.height)));
  };
  const nearest = ratios.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  notes.push(`The model takes no exact size, so ${size} became the shape ${nearest}.`);
  return nearest;
}

/** Converts base64 images to events. The media type is detected from the bytes, because few providers report it. */
export function imageEvents(images: { data: string; mediaType?: string }[], askedFormat?: string): ProviderEvent[] {
  const notes = new Set<string>();
  const events = images.map(({ data, mediaType: stated = 'application/octet-stream' }): ProviderEvent => {
    const mediaType = formatOf(Buffer.from(data.slice(0, 24), 'base64'))?.mediaType ?? stated;
    for (const note of formatMismatchNotes(askedFormat, mediaType.replace('image/', ''))) notes.add(note);
    return { type: 'media', mediaType, data };
  });
  return [...noteEvents([...notes]), ...events];
}

/** Creates the event for one piece of a recording that is still being made. */
export function audioPiece(mediaType: string, sound: Uint8Array): ProviderEvent {
  return { type: 'media', mediaType, data: Buffer.from(sound).toString('base64'), partial: true };
}

/**
 * Wraps `fetch` so that the response fails as soon as it exceeds the size limit for the requested number of results.
 */
export function withSizeLimit(send: typeof fetch, { media }: MediaRequest): typeof fetch {
  const maxBytes = LIMITS.answerBytes * ((media.type === 'image' && media.count) || 1);
  return async (input, init) => {
    const response = await send(input, init);
    let bytes = 0;
    const counter = new TransformStream<Uint8Array, Uint8Array>({
      transform(piece, controller) {
        bytes += piece.length;
        if (bytes <= maxBytes) return controller.enqueue(piece);
        const next = 'Ask for a smaller image, a shorter text or a compressed format';
        throw new JustPromptError('limit', `The answer is over the limit of ${maxBytes / 2 ** 20} MiB. ${next}.`);
      },
    });
    return new Response(response.body?.pipeThrough(counter), response);
  };
}

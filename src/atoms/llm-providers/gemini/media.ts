import type { GenerateContentConfig, GenerateContentResponse, Blob as Inline, Models, Part } from '@google/genai/web';
import type { ImageSettings, SpeechSettings } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import { noteEvents } from '../common/conversation.js';
import {
  attachmentUnsupportedError,
  audioPiece,
  formatMismatchNotes,
  imageEvents,
  type MediaRequest,
  nearestRatio,
  omittedSettingNotes,
  pixelsOf,
  promptOf,
  textSettingNotes,
  voiceOrDefault,
  withSizeLimit,
} from '../media/common.js';
import { toWav, toWavStream } from '../media/wav.js';
import type { ProviderEvent } from '../types.js';
import { finishOf, usageOf } from './stream.js';

const RATIOS = ['1:1', '2:3', '3:2', '3:4', '4:3', '9:16', '16:9', '21:9'];
/** Gemini's speech models stream from version 3.1 on. */
const STREAMS_SPEECH = /gemini-(3\.[1-9]|[4-9]|\d\d)/;

/** The contents and configuration of a media request. */
interface MediaPayload {
  parts: Part[];
  config: GenerateContentConfig;
}

/** Builds an image request. Attached images are sent as input for the model to work from. */
function imageRequest(request: MediaRequest, settings: ImageSettings, notes: string[]): MediaPayload {
  const { text, files } = promptOf(request);
  notes.push(...omittedSettingNotes(settings, ['quality']));
  if ((settings.count ?? 1) > 1) notes.push('The model draws one image for a request.');
  const aspectRatio = nearestRatio(settings.size, RATIOS, notes);
  const { width = 0, height = 0 } = pixelsOf(settings.size) ?? {};
  // 1K, 2K and 4K are about 1, 4 and 16 megapixels. Gemini 2 and the lite models support only 1K.
  const side = /gemini-2\b|-lite\b/.test(request.model) ? 0 : Math.sqrt(width * height);
  const imageSize = side > 2800 ? '4K' : side > 1400 ? '2K' : undefined;
  return {
    parts: [{ text }, ...files.map(({ mediaType, data }) => ({ inlineData: { mimeType: mediaType, data } }))],
    config: {
      responseModalities: ['TEXT', 'IMAGE'],
      imageConfig: aspectRatio ? { aspectRatio, imageSize } : undefined,
    },
  };
}

/**
 * Builds a speech request. Up to Gemini 3.1 the style instructions go before the text, but later models would read them
 * aloud.
 */
function speechRequest(request: MediaRequest, settings: SpeechSettings, notes: string[]): MediaPayload {
  const { text, files } = promptOf(request);
  if (files.length > 0) throw attachmentUnsupportedError('gemini');
  notes.push(...omittedSettingNotes(settings, ['speed']));
  const { instructions: style } = settings;
  const styleInText = /gemini-(2\.|3\.1\b)/.test(request.model);
  const voiceName = voiceOrDefault(settings.voice, 'Kore', notes);
  return {
    parts: [
      style && styleInText ? { text: `${style}:\n${text}` } : { text, speechMetadata: style ? { style } : undefined },
    ],
    config: { responseModalities: ['AUDIO'], speechConfig: { voiceConfig: { prebuiltVoiceConfig: { voiceName } } } },
  };
}

/** Joins audio chunks. Raw PCM is wrapped as WAV, unless `pcm` was requested. */
function joinSound(pieces: Inline[], format: string | undefined, wrap: typeof toWav) {
  const stated = pieces[0]?.mimeType ?? '';
  const sound = Buffer.concat(pieces.map(({ data = '' }) => Buffer.from(data, 'base64')));
  if (sound.toString('latin1', 0, 4) === 'RIFF') return { given: 'wav', mediaType: 'audio/wav', sound };
  if (!/l16|pcm/i.test(stated)) return { given: stated, mediaType: stated, sound };
  if (format === 'pcm') return { given: 'pcm', mediaType: 'audio/pcm', sound };
  const rate = Number(/rate=(\d{4,6})/.exec(stated)?.[1] ?? 24_000);
  return { given: 'wav', mediaType: 'audio/wav', sound: wrap(sound, rate) };
}

/** Converts the audio chunks to one whole recording. */
function speechEvents(pieces: Inline[], format?: string): ProviderEvent[] {
  const { given, mediaType, sound } = joinSound(pieces, format, toWav);
  return [
    ...noteEvents(formatMismatchNotes(format, given)),
    { type: 'media', mediaType, data: sound.toString('base64') },
  ];
}

/** Emits each piece of speech as it arrives, and the whole recording once Gemini has said that it is finished. */
async function* streamSpeech(
  chunks: AsyncIterable<GenerateContentResponse>,
  request: MediaRequest,
): AsyncIterable<ProviderEvent> {
  const { format } = request.media;
  const pieces: Inline[] = [];
  let mediaType = '';
  let last: GenerateContentResponse | undefined;
  for await (const chunk of chunks) {
    yield* usageOf(chunk);
    if (finishOf(chunk, false)) last = chunk;
    for (const { inlineData } of chunk.candidates?.[0]?.content?.parts ?? []) {
      if (!inlineData?.data) continue;
      if (pieces.push(inlineData) > 1) yield audioPiece(mediaType, Buffer.from(inlineData.data, 'base64'));
      else {
        const first = joinSound(pieces, format, toWavStream);
        mediaType = first.mediaType;
        yield* noteEvents(formatMismatchNotes(format, first.given));
        yield audioPiece(mediaType, first.sound);
      }
    }
  }
  if (!last) return;
  if (pieces.length === 0) return yield* readMedia(last, request);
  yield { type: 'media', mediaType, data: joinSound(pieces, format, toWav).sound.toString('base64') };
  yield finishOf(last, false) as ProviderEvent;
}

/** Converts a complete response to events. Images produced during thinking are drafts, so they are skipped. */
function* readMedia(reply: GenerateContentResponse, { media }: MediaRequest): Iterable<ProviderEvent> {
  const parts = (reply.candidates?.[0]?.content?.parts ?? []).filter((part) => !part.thought);
  const outputs = parts.flatMap(({ inlineData }) => (inlineData?.data ? inlineData : []));
  const text = parts.map((part) => part.text ?? '').join('');
  const finish = finishOf(reply, false) ?? { type: 'finish', reason: 'stop', raw: 'STOP' };
  yield* usageOf(reply);
  if (finish.reason !== 'blocked') {
    if (outputs.length === 0) {
      const reason = (text || finish.detail || finish.raw).slice(0, 600);
      const next = `Try other words, or check that the model makes ${media.type === 'image' ? 'images' : 'speech'}`;
      throw new JustPromptError('empty', `gemini sent no ${media.type} (${reason}). ${next}.`);
    }
    if (text) yield { type: 'text', text };
    const images = outputs.map(({ data = '', mimeType }) => ({ data, mediaType: mimeType }));
    yield* media.type === 'image' ? imageEvents(images, media.format) : speechEvents(outputs, media.format);
  }
  yield finish;
}

/** Requests an image or speech from Gemini. */
export async function* geminiMedia(
  request: MediaRequest,
  send: typeof fetch,
  modelsFor: (send: typeof fetch) => Models,
): AsyncIterable<ProviderEvent> {
  const { media, model } = request;
  const notes = textSettingNotes(request);
  const { parts, config } =
    media.type === 'image' ? imageRequest(request, media, notes) : speechRequest(request, media, notes);
  const models = modelsFor(withSizeLimit(send, request));
  const params = { model, contents: [{ role: 'user', parts }], config };
  yield* noteEvents(notes);
  if (media.type === 'speech' && media.stream && STREAMS_SPEECH.test(model))
    yield* streamSpeech(await models.generateContentStream(params), request);
  else yield* readMedia(await models.generateContent(params), request);
}

import * as z from 'zod';
import { extensionOf } from '../../../atoms/files/save-media.js';
import type { Media } from '../../../atoms/shared/data-types.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import { shorten } from '../../../atoms/shared/utils.js';
import type { Run } from '../../../engine/runs/run.js';
import { image } from '../../../molecules/image.js';
import type { MediaExtras } from '../../../molecules/make-media.js';
import { speak } from '../../../molecules/speak.js';
import { disconnectSignal, readJson } from '../request.js';
import type { Exchange } from '../types.js';
import { checkOneSlot, extrasOf, failureOf, modelParameter } from './one-slot.js';
import { LEAVE_OUT, readParameters, type UnsupportedParameter } from './parameters.js';

const IMAGE = z.object({
  prompt: z.string(),
  model: modelParameter.default('auto'),
  n: z.number().optional(),
  size: z.string().optional(),
  quality: z.string().optional(),
  output_format: z.string().optional(),
  response_format: z.enum(['b64_json', 'url']).optional(),
});

const IMAGE_UNSUPPORTED: Record<string, UnsupportedParameter> = {
  background: { noOpValues: ['"auto"', '"opaque"'], advice: LEAVE_OUT },
  stream: { noOpValues: ['false'], advice: LEAVE_OUT },
  partial_images: { noOpValues: ['0'], advice: LEAVE_OUT },
  moderation: { noOpValues: ['"auto"'] },
  output_compression: { noOpValues: ['100'] },
  style: { noOpValues: ['"vivid"'] },
  user: {},
};

const SPEECH = z.object({
  input: z.string(),
  model: modelParameter.default('auto'),
  voice: z.string().optional(),
  response_format: z.string().optional(),
  speed: z.number().optional(),
  instructions: z.string().optional(),
});

const SPEECH_UNSUPPORTED: Record<string, UnsupportedParameter> = {
  stream_format: { noOpValues: ['"audio"'], advice: LEAVE_OUT },
};

/** Runs one model and returns its media, or throws its error. */
async function generateMedia({ env }: Exchange, given: string[], start: (extras: MediaExtras) => Promise<Run>) {
  let thrown: unknown;
  const onError = (error: unknown) => {
    thrown = error;
  };
  const run = await start({ notes: given, checkSlots: checkOneSlot, onError });
  env.outgoing.setHeader('x-request-id', run.id);
  const { results, notes } = await run.result();
  const slot = results[0] as SlotResult;
  if (!slot.media) throw failureOf(slot, thrown);
  return {
    time: run.start.time,
    media: slot.media,
    usage: slot.usage,
    more: { model: slot.resolvedModel, ...extrasOf(run.id, notes, slot) },
  };
}

/** Handles `POST /v1/images/generations`. */
export async function generateImages(exchange: Exchange): Promise<Response> {
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), IMAGE, IMAGE_UNSUPPORTED, notes);
  const { prompt: text, model, n: count, size, quality, output_format: format } = given;
  const asUrl = given.response_format === 'url';
  if (asUrl) notes.push('This server hosts no files, so each "url" is a data: URL.');
  const request = { text, models: [model], count, size, quality, format, signal: disconnectSignal(exchange) };
  const made = await generateMedia(exchange, notes, (extras) => image(exchange.var.context, request, extras));
  const { time, media, usage: { inputTokens, outputTokens } = {}, more } = made;
  const counted = inputTokens !== undefined && outputTokens !== undefined;
  return exchange.json({
    created: Math.floor(time / 1000),
    data: media.map(({ mediaType, data }) =>
      asUrl ? { url: `data:${mediaType};base64,${data}` } : { b64_json: data },
    ),
    output_format: /^image\/(png|jpeg|webp)$/.exec(media[0]?.mediaType ?? '')?.[1],
    usage: counted
      ? { input_tokens: inputTokens, output_tokens: outputTokens, total_tokens: inputTokens + outputTokens }
      : undefined,
    just_prompt: more,
  });
}

/** Serialises a value for a header. The JSON is ASCII only, and is shortened to fit a proxy's header buffer. */
function headerJson(value: unknown): string {
  const json = JSON.stringify(value, (_, each) => {
    if (Array.isArray(each)) return each.slice(0, 5);
    return typeof each === 'string' ? shorten(each, 200) : each;
  });
  return json.replace(/[^ -~]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Handles `POST /v1/audio/speech`. The body is the audio, so the notes are sent in a header. */
export async function createSpeech(exchange: Exchange): Promise<Response> {
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), SPEECH, SPEECH_UNSUPPORTED, notes);
  // OpenAI's clients expect mp3 by default. If the model can't produce it, they are told so.
  const { input: text, model, voice, response_format: format = 'mp3', speed, instructions } = given;
  const request = { text, models: [model], voice, format, speed, instructions, signal: disconnectSignal(exchange) };
  const { media, more } = await generateMedia(exchange, notes, (extras) =>
    speak(exchange.var.context, request, extras),
  );
  const { mediaType, data } = media[0] as Media;
  const known = mediaType.startsWith('audio/') && extensionOf(mediaType) !== 'bin';
  const headers = { 'content-type': known ? mediaType : 'application/octet-stream', 'x-just-prompt': headerJson(more) };
  return exchange.body(Buffer.from(data, 'base64'), 200, headers);
}

import * as z from 'zod';
import { extensionOf } from '../../../atoms/files/save-media.js';
import type { Media } from '../../../atoms/shared/data-types.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import { shorten } from '../../../atoms/shared/utils.js';
import type { Run } from '../../../engine/runs/run.js';
import { image } from '../../../molecules/image.js';
import type { MediaExtras } from '../../../molecules/make-media.js';
import { speak } from '../../../molecules/speak.js';
import { departure, readJson } from '../request.js';
import type { Exchange } from '../types.js';
import { checkOneSlot, extrasOf, failureOf, modelParameter } from './one-slot.js';
import { LEAVE_OUT, readParameters, type Unsent } from './parameters.js';

const IMAGE = z.object({
  prompt: z.string(),
  model: modelParameter.default('auto'),
  n: z.number().optional(),
  size: z.string().optional(),
  quality: z.string().optional(),
  output_format: z.string().optional(),
  response_format: z.enum(['b64_json', 'url']).optional(),
});

const IMAGE_UNSENT: Record<string, Unsent> = {
  background: { idle: ['"auto"', '"opaque"'], instead: LEAVE_OUT },
  stream: { idle: ['false'], instead: LEAVE_OUT },
  partial_images: { idle: ['0'], instead: LEAVE_OUT },
  moderation: { idle: ['"auto"'] },
  output_compression: { idle: ['100'] },
  style: { idle: ['"vivid"'] },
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

const SPEECH_UNSENT: Record<string, Unsent> = { stream_format: { idle: ['"audio"'], instead: LEAVE_OUT } };

/** Starts a run of one slot, waits for it, and throws its failure. */
async function make({ env }: Exchange, given: string[], start: (extras: MediaExtras) => Promise<Run>) {
  let thrown: unknown;
  /** Keeps the slot's error. */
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

/** `POST /v1/images/generations`. */
export async function generateImages(exchange: Exchange): Promise<Response> {
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), IMAGE, IMAGE_UNSENT, notes);
  const { prompt: text, model, n: count, size, quality, output_format: format } = given;
  const asUrl = given.response_format === 'url';
  if (asUrl) notes.push('This server hosts no files, so each "url" is a data: URL.');
  const request = { text, models: [model], count, size, quality, format, signal: departure(exchange) };
  const made = await make(exchange, notes, (extras) => image(exchange.var.context, request, extras));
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

/** JSON that a header can carry: ASCII, and with texts short enough for a proxy's buffer. */
function headerJson(value: unknown): string {
  const json = JSON.stringify(value, (_, each) => {
    if (Array.isArray(each)) return each.slice(0, 5);
    return typeof each === 'string' ? shorten(each, 200) : each;
  });
  return json.replace(/[^ -~]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `POST /v1/audio/speech`. The body is the sound, so the notes travel in a header. */
export async function createSpeech(exchange: Exchange): Promise<Response> {
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), SPEECH, SPEECH_UNSENT, notes);
  // OpenAI's clients expect mp3 unless they say otherwise, and are told when a model has none.
  const { input: text, model, voice, response_format: format = 'mp3', speed, instructions } = given;
  const request = { text, models: [model], voice, format, speed, instructions, signal: departure(exchange) };
  const { media, more } = await make(exchange, notes, (extras) => speak(exchange.var.context, request, extras));
  const { mediaType, data } = media[0] as Media;
  const known = mediaType.startsWith('audio/') && extensionOf(mediaType) !== 'bin';
  const headers = { 'content-type': known ? mediaType : 'application/octet-stream', 'x-just-prompt': headerJson(more) };
  return exchange.body(Buffer.from(data, 'base64'), 200, headers);
}

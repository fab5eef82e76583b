import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import * as z from 'zod';
import type { Media } from '../../../atoms/shared/data-types.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import type { Run } from '../../../engine/runs/run.js';
import { image } from '../../../molecules/image.js';
import type { MediaExtras } from '../../../molecules/make-media.js';
import { speak } from '../../../molecules/speak.js';
import { disconnectSignal, readJson } from '../request.js';
import type { Exchange } from '../types.js';
import { checkOneSlot, extrasOf, failureOf, modelParameter } from './one-slot.js';
import { LEAVE_OUT, readParameters, type UnsupportedParameter } from './parameters.js';
import { SpeechStream, speechHeaders } from './speech-response.js';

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

/** Starts a run of one model. `mediaOf` returns the media of its ended slot, or throws the slot's error. */
async function startOne({ env }: Exchange, notes: string[], start: (extras: MediaExtras) => Promise<Run>) {
  let thrown: unknown;
  const onError = (error: unknown) => {
    thrown = error;
  };
  const run = await start({ notes, checkSlots: checkOneSlot, onError });
  env.outgoing.setHeader('x-request-id', run.id);
  const mediaOf = (slot: SlotResult): Media[] => {
    if (!slot.media) throw failureOf(slot, thrown);
    return slot.media;
  };
  return { run, mediaOf };
}

/** Handles `POST /v1/images/generations`. */
export async function generateImages(exchange: Exchange): Promise<Response> {
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), IMAGE, IMAGE_UNSUPPORTED, notes);
  const { prompt: text, model, n: count, size, quality, output_format: format } = given;
  const asUrl = given.response_format === 'url';
  if (asUrl) notes.push('This server hosts no files, so each "url" is a data: URL.');
  const request = { text, models: [model], count, size, quality, format, signal: disconnectSignal(exchange) };
  const { run, mediaOf } = await startOne(exchange, notes, (extras) => image(exchange.var.context, request, extras));
  const result = await run.result();
  const slot = result.results[0] as SlotResult;
  const media = mediaOf(slot);
  const { inputTokens, outputTokens } = slot.usage ?? {};
  const counted = inputTokens !== undefined && outputTokens !== undefined;
  return exchange.json({
    created: Math.floor(run.start.time / 1000),
    data: media.map(({ mediaType, data }) =>
      asUrl ? { url: `data:${mediaType};base64,${data}` } : { b64_json: data },
    ),
    output_format: /^image\/(png|jpeg|webp)$/.exec(media[0]?.mediaType ?? '')?.[1],
    usage: counted
      ? { input_tokens: inputTokens, output_tokens: outputTokens, total_tokens: inputTokens + outputTokens }
      : undefined,
    just_prompt: { model: slot.resolvedModel, ...extrasOf(run.id, result.notes, slot) },
  });
}

/** Handles `POST /v1/audio/speech`. */
export async function createSpeech(exchange: Exchange): Promise<Response> {
  const { incoming, outgoing } = exchange.env;
  const notes: string[] = [];
  const given = readParameters(await readJson(exchange), SPEECH, SPEECH_UNSUPPORTED, notes);
  // OpenAI's clients expect mp3 by default. If the model can't produce it, they are told so.
  const { input: text, model, voice, response_format: format = 'mp3', speed, instructions } = given;
  const sound: SpeechStream = new SpeechStream(outgoing, () => run.peek());
  // HTTP/1.0 has no chunks, so its clients couldn't tell a cut stream from a whole one.
  const hooks = { stream: incoming.httpVersion !== '1.0', onEvent: sound.onEvent, signal: disconnectSignal(exchange) };
  const request = { text, models: [model], voice, format, speed, instructions, ...hooks };
  const { run, mediaOf } = await startOne(exchange, notes, (extras) => speak(exchange.var.context, request, extras));
  const result = await run.result();
  const slot = result.results[0] as SlotResult;
  if (outgoing.headersSent) {
    sound.end(slot);
    return RESPONSE_ALREADY_SENT;
  }
  const { mediaType, data } = mediaOf(slot)[0] as Media;
  return exchange.body(Buffer.from(data, 'base64'), 200, speechHeaders(mediaType, result));
}

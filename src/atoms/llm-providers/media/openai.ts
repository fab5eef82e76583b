import { JustPromptError } from '../../shared/errors.js';
import { ProviderApiError } from '../common/api-error.js';
import { billedCostOf } from '../common/billed-cost.js';
import { noteEvents, usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';
import {
  attachmentUnsupportedError,
  audioPiece,
  imageEvents,
  type MediaRequest,
  promptOf,
  textSettingNotes,
  withSizeLimit,
} from './common.js';
import { mediaDialectOf } from './vendors.js';

/** Posts a body to one of the provider's paths, using the given `fetch`. */
type Post = (send: typeof fetch, path: string, body: object) => Promise<Response>;

/** The response to an image request. OpenRouter adds the media type, and uses other names for the token counts. */
interface Images {
  data?: { b64_json?: string | null; url?: string | null; media_type?: string }[];
  usage?: Partial<Record<'input_tokens' | 'output_tokens' | 'prompt_tokens' | 'completion_tokens', number>>;
  error?: unknown;
}

const AUDIO_TYPES = new Map([
  ['mp3', 'audio/mpeg'],
  ['opus', 'audio/ogg'],
  ['aac', 'audio/aac'],
  ['flac', 'audio/flac'],
  ['wav', 'audio/wav'],
  ['pcm', 'audio/pcm'],
]);

/** Converts an image response to usage and media events. */
function* readImages(reply: Images, provider: string, count = 1, format?: string): Iterable<ProviderEvent> {
  if (reply.error) throw new ProviderApiError(reply);
  const { data = [], usage } = reply;
  yield* usageEvents(
    {
      inputTokens: usage?.input_tokens ?? usage?.prompt_tokens,
      outputTokens: usage?.output_tokens ?? usage?.completion_tokens,
    },
    billedCostOf(usage),
  );
  const images = data.flatMap((each) => (each.b64_json ? { data: each.b64_json, mediaType: each.media_type } : []));
  if (images.length === 0 && data.some((each) => each.url)) {
    const message = `${provider} sent a link in place of the image, and links aren't followed. Use a model that returns base64.`;
    throw new JustPromptError('unsupported', message);
  }
  if (images.length === 0) throw new JustPromptError('empty', `${provider} sent no image. Try other words.`);
  if (images.length < count) yield { type: 'note', text: `The model drew ${images.length} of ${count} images.` };
  yield* imageEvents(images, format);
}

/** Reads a speech response. It emits the whole recording at the end, and with `stream` also each piece as it arrives. */
async function* readSpeech(
  response: Response,
  provider: string,
  format: string,
  stream = false,
): AsyncIterable<ProviderEvent> {
  if (response.headers.get('content-type')?.includes('json')) throw new ProviderApiError(await response.text());
  const mediaType = AUDIO_TYPES.get(format) ?? 'application/octet-stream';
  const pieces: Uint8Array[] = [];
  for await (const piece of response.body ?? []) {
    pieces.push(piece);
    yield stream && piece.length > 0 ? audioPiece(mediaType, piece) : { type: 'activity' };
  }
  const data = Buffer.concat(pieces).toString('base64');
  if (!data) throw new JustPromptError('empty', `${provider} sent no sound. Try again, or use another model.`);
  yield { type: 'media', mediaType, data };
}

/** Requests images or speech through OpenAI's routes, adapted to the provider's dialect. */
export async function* openAiMedia(
  request: MediaRequest,
  provider: string,
  send: typeof fetch,
  post: Post,
): AsyncIterable<ProviderEvent> {
  const { media, model } = request;
  const { text, files } = promptOf(request);
  if (files.length > 0) throw attachmentUnsupportedError(provider);
  const dialect = mediaDialectOf(provider);
  const notes = textSettingNotes(request);
  if (media.type === 'image') {
    const body = { model, prompt: text, ...dialect.image(media, model, notes) };
    const response = await post(withSizeLimit(send, request), dialect.imagePath, body);
    yield* noteEvents(notes);
    yield* readImages((await response.json()) as Images, provider, media.count, media.format);
  } else {
    const body = { model, input: text, ...dialect.speech(media, model, notes) };
    const response = await post(withSizeLimit(send, request), dialect.speechPath, body);
    yield* noteEvents(notes);
    yield* readSpeech(response, provider, body.response_format, media.stream);
  }
  yield { type: 'finish', reason: 'stop', raw: 'stop' };
}

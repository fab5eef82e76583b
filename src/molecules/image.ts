import type { ImageSettings } from '../atoms/shared/data-types.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import type { Context } from '../engine/context.js';
import type { Run } from '../engine/runs/run.js';
import { checkSetting, type MediaExtras, type MediaOptions, makeMedia } from './make-media.js';

const FORMATS = ['png', 'jpeg', 'webp'];
const MAX_IMAGES = 10;

/**
 * A description for one or more models to draw.
 *
 * @example
 * ```ts
 * const request: ImageRequest = { text: 'A lighthouse at dusk', size: '1024x1024', outputDir: 'images' };
 * await client.image(request);
 * ```
 */
export interface ImageRequest extends MediaOptions, Omit<ImageSettings, 'type'> {
  /** Input images, for models that can edit or build on them. */
  files?: string[];
}

/** Generates images from a text with every model. */
export async function image(context: Context, request: ImageRequest, extras: MediaExtras = {}): Promise<Run> {
  const { size, count, quality, format, files = [] } = request;
  checkSetting(
    'size',
    size,
    (given) => /^(auto|[1-9]\d{0,4}x[1-9]\d{0,4})$/.test(given),
    'auto, or pixels as 1024x1024',
  );
  checkSetting(
    'count',
    count,
    (given) => Number.isInteger(given) && given >= 1 && given <= MAX_IMAGES,
    `1 to ${MAX_IMAGES}`,
  );
  checkSetting('format', format, (given) => FORMATS.includes(given), `one of ${FORMATS.join(', ')}`);
  const { parts, notes, ...read } =
    files.length > 0
      ? await (await import('../atoms/files/attachments.js')).readAttachments(context.files, files)
      : { parts: [], notes: [], files: [], leftOut: [] };
  const attached = [...parts, ...(extras.images ?? [])];
  const images = attached.filter((part) => part.type === 'file').filter((file) => file.mediaType.startsWith('image/'));
  if (images.length < attached.length) {
    throw new JustPromptError('invalid_input', 'Only images can be attached to a drawing: put any words in the text.');
  }
  const more = { ...extras, images, attached: read, notes: [...(extras.notes ?? []), ...notes] };
  return makeMedia(context, { type: 'image', size, count, quality, format }, request, more);
}

import type { FilePart, Message } from '../../../atoms/shared/data-types.js';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import { LIMITS } from '../../../atoms/shared/limits.js';
import { fromUrl } from '../../../atoms/templates/messages.js';
import { invalidParameter } from './parameters.js';

const DATA_URL = /^data:(image\/(?:png|jpe?g|gif|webp)|application\/pdf)(?:;[\w-]+=[^;,]*)*;base64,/i;

/** Reads the file in a `data:` URL. */
function toFile(url: string, param: string, filename?: string | null): FilePart {
  const [prefix, type] = DATA_URL.exec(url.slice(0, 500)) ?? [];
  if (!prefix || !type) {
    const form = 'Send a PNG, JPEG, GIF, WebP or PDF as data:image/png;base64,… and so on.';
    throw invalidParameter(
      param,
      `${/^data:/i.test(url) ? 'is not of a type that models read' : 'is no data: URL, and no https URL of an image'}. ${form}`,
    );
  }
  // Some base64 encoders insert line breaks.
  const data = url.slice(prefix.length).replace(/[\r\n]/g, '');
  if (!data || /[^A-Za-z0-9+/=]/.test(data))
    throw invalidParameter(param, 'is not valid base64. Encode the file again.');
  return { type: 'file', mediaType: type.toLowerCase().replace('jpg', 'jpeg'), data, name: filename ?? undefined };
}

/** Reads an image, which comes as a `data:` or https URL. */
export function readImage(url: string, detail: string | null | undefined, param: string, notes: string[]): FilePart {
  if (detail && detail !== 'auto') notes.push('An image\'s "detail" was not passed on to the provider.');
  return /^https:/i.test(url) ? fromUrl(url) : toFile(url, param);
}

/** Reads `file_data`, which is a `data:` URL or a PDF in bare base64. */
export function readFileData(data: string, filename: string | null | undefined, param: string): FilePart {
  // Every base64-encoded PDF starts with JVBER.
  return toFile(data.startsWith('JVBER') ? `data:application/pdf;base64,${data}` : data, param, filename);
}

/** Throws if the attachments exceed a run's limits on size or number. */
export function checkFiles(messages: Message[]): void {
  const files = messages.flatMap((each) => (each.role === 'user' ? each.parts.filter((one) => 'data' in one) : []));
  const bytes = files.reduce((sum, { data }) => sum + Buffer.byteLength(data, 'base64'), 0);
  if (bytes <= LIMITS.attachmentBytes && files.length <= LIMITS.attachmentFiles) return;
  const limit = `${LIMITS.attachmentBytes / 2 ** 20} MiB and ${LIMITS.attachmentFiles} files`;
  throw new JustPromptError('limit', `The images and PDFs are over the limit of ${limit}. Send less.`);
}

import type { Media } from '../shared/data-types.js';
import { answerFileNames } from './answer-names.js';
import { planFiles } from './save.js';

/** The extensions that differ from the media type's subtype. */
const EXTENSIONS = new Map([
  ['image/jpeg', 'jpg'],
  ['image/svg+xml', 'svg'],
  ['audio/mpeg', 'mp3'],
  ['audio/ogg', 'opus'],
]);

/**
 * Returns the file extension for a media type. The type comes from a provider, so only known image and audio types are
 * trusted.
 */
export function extensionOf(mediaType: string): string {
  const plain = /^(?:image|audio)\/(png|webp|gif|avif|aac|flac|wav|pcm|mp3)$/.exec(mediaType)?.[1];
  return EXTENSIONS.get(mediaType) ?? plain ?? 'bin';
}

/** Where a run's images or audio files are saved. */
export interface MediaDestination {
  folder: string;
  overwrite: boolean;
  /** Every slot's model string, as typed. */
  models: string[];
}

/** Saves one slot's files as `image_<model>.png` or `speech_<model>.mp3`. If one fails, the others are still saved. */
export async function saveMedia(
  { folder, overwrite, models }: MediaDestination,
  slot: number,
  media: Media[],
): Promise<PromiseSettledResult<string>[]> {
  const stem = media[0]?.mediaType.startsWith('audio/') ? 'speech' : 'image';
  const base = answerFileNames(stem, models)[slot]?.replace(/\.md$/, '');
  const names = media.map(
    ({ mediaType }, index) => `${base}${media.length > 1 ? `.${index + 1}` : ''}.${extensionOf(mediaType)}`,
  );
  // The names are claimed this late because the extension depends on the format that the provider returned.
  const plan = planFiles(folder, names, overwrite);
  const saved = await Promise.allSettled(
    media.map(async ({ data }, index) => (await plan).save(index, Buffer.from(data, 'base64'))),
  );
  await plan.then(
    (files) => files.release(),
    () => {},
  );
  return saved;
}

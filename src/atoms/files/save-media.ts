import type { Media } from '../shared/data-types.js';
import { answerFileNames } from './answer-names.js';
import { planFiles } from './save.js';

/** The extensions that are not their media type's second half. */
const EXTENSIONS = new Map([
  ['image/jpeg', 'jpg'],
  ['image/svg+xml', 'svg'],
  ['audio/mpeg', 'mp3'],
  ['audio/ogg', 'opus'],
]);

/** A media type's extension. A provider names the type, so only those of pictures and sound count. */
export function extensionOf(mediaType: string): string {
  const plain = /^(?:image|audio)\/(png|webp|gif|avif|aac|flac|wav|pcm|mp3)$/.exec(mediaType)?.[1];
  return EXTENSIONS.get(mediaType) ?? plain ?? 'bin';
}

/** Where a run's images or recordings go. */
export interface MediaDestination {
  folder: string;
  overwrite: boolean;
  /** Every slot's model string, as typed. */
  models: string[];
}

/** Saves one slot's files as `image_<model>.png` or `speech_<model>.mp3`. One that fails leaves the others alone. */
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
  // The names are claimed only now, since the provider has the last word on the format.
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

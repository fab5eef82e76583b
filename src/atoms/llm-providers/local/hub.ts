import { posix } from 'node:path';
import { unescape as decode } from 'node:querystring';
import * as z from 'zod';
import { readKey } from '../../settings/keys.js';
import type { Settings } from '../../settings/types.js';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import { isModelName, modelName, partsOf } from './gguf.js';

const HUB = 'https://huggingface.co';
const REPOSITORY = /^(\w[\w.-]*\/\w[\w.-]*)(?::([\w.-]+)|\/(?:(?:resolve|blob|tree)\/([^/]+)\/?)?(.*))?$/;

/** The quantizations tried when the user names none, starting with the best balance of size and quality. */
const PREFERRED_QUANTIZATIONS = ['Q4_K_M', 'Q4_K_S', 'Q4_0', 'Q5_K_M', 'Q8_0'];

const Listing = z.object({
  sha: z.string().optional(),
  siblings: z.array(
    z.object({ rfilename: z.string(), size: z.number().optional(), lfs: z.object({ sha256: z.string() }).nullish() }),
  ),
});

/** A file to download. */
export interface RemoteFile {
  url: string;
  name: string;
  bytes?: number;
  sha256?: string;
}

/** Sends a GET request, and throws on an error status. */
export type Get = (url: string, signal: AbortSignal, headers?: Record<string, string>) => Promise<Response>;

/** Returns the URL of the Hugging Face hub, or of the mirror in `HF_ENDPOINT`. */
function endpointOf({ variables }: Settings): string {
  const endpoint = (variables.HF_ENDPOINT?.value || HUB).replace(/\/+$/, '');
  if (/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)) return endpoint;
  throw new JustPromptError('invalid_input', `HF_ENDPOINT is no address: write it like ${HUB}`);
}

/**
 * Creates the function that fetches files. The token is sent only to the hub, and `send` must drop it on a redirect to
 * another origin.
 */
export function createGet(settings: Settings, send: typeof fetch): Get {
  const hub = new URL(endpointOf(settings)).origin;
  const token = readKey(settings, ['HF_TOKEN']).key;
  return async (url, signal, headers = {}) => {
    const { origin, pathname } = new URL(url);
    const own: Record<string, string> = token && origin === hub ? { authorization: `Bearer ${token}` } : {};
    const response = await send(url, { headers: { ...headers, ...own }, signal }).catch((cause) => {
      signal.throwIfAborted();
      throw new JustPromptError(
        'network',
        `${origin} can't be reached (${messageOf(cause.cause ?? cause)}): check the network`,
      );
    });
    if (response.ok) return response;
    await response.body?.cancel();
    const refusal = `${origin}${pathname} answered ${response.status}`;
    if (response.status === 404) throw new JustPromptError('not_found', `${refusal}: check the name`);
    if (response.status > 403) throw new JustPromptError('server', `${refusal}: try again later`);
    // The hub also answers 401 for a repository that doesn't exist.
    throw new JustPromptError(
      'auth',
      `${refusal}: check the name; a private or gated model needs HF_TOKEN and its terms accepted`,
    );
  };
}

/** Resolves `owner/repo`, `owner/repo:quantization`, `owner/repo/file.gguf` or a URL to the files to download. */
export async function locate(source: string, settings: Settings, get: Get, signal: AbortSignal): Promise<RemoteFile[]> {
  const endpoint = endpointOf(settings);
  const typed = source.trim();
  const path = typed.startsWith(`${endpoint}/`)
    ? typed.slice(endpoint.length + 1)
    : typed.replace(/^(hf:(\/\/)?|(https?:\/\/)?(hf|huggingface)\.co\/)/, '');
  if (/^https?:\/\//i.test(path) && URL.canParse(path)) return filesAtUrl(new URL(path));
  const [, repository, quantization, revision = 'main', file] = REPOSITORY.exec(path.replace(/[?#].*/, '')) ?? [];
  if (!repository) {
    throw new JustPromptError(
      'invalid_input',
      `${source} names no model: give owner/repo, owner/repo:Q4_K_M, owner/repo/file.gguf or a URL`,
    );
  }

  const response = await get(`${endpoint}/api/models/${repository}/revision/${revision}?blobs=true`, signal);
  const listing = Listing.safeParse(await response.json().catch(() => undefined)).data;
  if (!listing) throw new JustPromptError('server', `${endpoint} gave no list of files: check HF_ENDPOINT`);
  const models = listing.siblings.map(({ rfilename }) => rfilename).filter(isModelName);
  return partsOf(chooseModelFile(models, repository, quantization, file && decode(file))).map((part) => {
    const found = listing.siblings.find(({ rfilename }) => rfilename === part);
    if (!found) throw new JustPromptError('not_found', `${repository} lacks ${part}: choose another quantization`);
    // The URL is pinned to a commit, so that all parts and checksums come from the same revision.
    const url = `${endpoint}/${repository}/resolve/${listing.sha ?? revision}/${part.split('/').map(encodeURIComponent).join('/')}`;
    return {
      url,
      name: posix.basename(part),
      bytes: found.size,
      sha256: found.lfs?.sha256.match(/^[0-9a-f]{64}$/)?.[0],
    };
  });
}

/** Lists the file at a URL outside the hub, or all its parts if the model is split. */
function filesAtUrl({ origin, pathname, search }: URL): RemoteFile[] {
  if (!/\.gguf$/i.test(pathname))
    throw new JustPromptError('invalid_input', `${origin}${pathname} is no .gguf file: give the file's own URL`);
  return partsOf(pathname).map((part) => ({ url: origin + part + search, name: decode(posix.basename(part)) }));
}

/** Picks the file that the user asked for from a repository's models. */
function chooseModelFile(models: string[], repository: string, quantization?: string, file?: string): string {
  /**
   * Finds the models whose name ends in a quantization. The shortest name comes first, because longer ones are
   * variants.
   */
  const quantized = (wanted: string) =>
    models
      .filter((model) => new RegExp(`(^|[-._/])${wanted.replaceAll('.', '\\.')}$`, 'i').test(modelName(model)))
      .sort((one, other) => modelName(one).length - modelName(other).length);
  let fits = [...PREFERRED_QUANTIZATIONS.flatMap(quantized), ...(models.length === 1 ? models : [])];
  if (quantization) fits = quantized(quantization);
  if (file) fits = models.filter((model) => modelName(model) === modelName(file));
  if (fits[0]) return fits[0];
  if (models.length === 0) {
    throw new JustPromptError(
      'not_found',
      `${repository} holds no GGUF model: look for a repository whose name ends in -GGUF`,
    );
  }
  throw new JustPromptError(
    'not_found',
    `${repository} has no ${file || quantization || 'usual quantization'}: give ${repository}/<file> with one of ${models.join(', ')}`,
  );
}

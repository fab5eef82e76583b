import { mkdir } from 'node:fs/promises';
import { createHttpClient } from '../../net/fetch.js';
import type { Settings } from '../../settings/types.js';
import { JustPromptError } from '../../shared/errors.js';
import { MAX_TIMER_MS } from '../../shared/waiting.js';
import { type DownloadOptions, download } from './download.js';
import { modelName } from './gguf.js';
import { createGet, locate } from './hub.js';

/**
 * The default model. It is Apache-2.0, not gated, follows instructions, calls tools, and fits a machine with 8 GB of
 * RAM.
 */
export const DEFAULT_SOURCE = 'unsloth/Qwen3-4B-Instruct-2507-GGUF:Q4_K_M';

/** Downloads a model into the models folder, and returns the name to write after `local:`. */
export async function pullModel(
  source: string,
  settings: Settings,
  options: Omit<DownloadOptions, 'get'>,
): Promise<string> {
  const http = createHttpClient(settings);
  const idleAbort = new AbortController();
  const timeoutError = new JustPromptError(
    'timeout',
    `nothing arrived for ${settings.timeout} s: run the command again`,
  );
  let timer: NodeJS.Timeout | undefined;
  try {
    const send = createGet(settings, http.fetch);
    const signal = AbortSignal.any([options.signal, idleAbort.signal]);
    /** Sends a request, and restarts the idle timeout. */
    const get: typeof send = (...request) => {
      clearTimeout(timer);
      timer = setTimeout(() => idleAbort.abort(timeoutError), Math.min(settings.timeout * 1000, MAX_TIMER_MS));
      return send(...request);
    };
    /** Restarts the idle timeout whenever bytes arrive. */
    const onProgress: typeof options.onProgress = (...progress) => {
      timer?.refresh();
      options.onProgress(...progress);
    };
    const files = await locate(source, settings, get, signal);
    await mkdir(settings.modelsDir, { recursive: true, mode: 0o700 });
    for (const file of files) await download(file, settings.modelsDir, { ...options, get, signal, onProgress });
    return modelName(files[0]?.name ?? source);
  } finally {
    clearTimeout(timer);
    await http.close();
  }
}

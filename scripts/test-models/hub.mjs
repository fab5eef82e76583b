// Downloads a model's files from the Hugging Face hub, or from the mirror that HF_ENDPOINT names.
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CONFIG_FILES, WEIGHTS_FILE } from '../gguf/convert.mjs';
import { importSource } from './import-source.mjs';

/** A mirror may be silent for minutes while it fetches a file for the first time. */
const IDLE_TIMEOUT_MS = 300_000;

/** Saves one file, and checks it if a checksum is given. */
async function download(http, url, target, { sha256, onBytes } = {}) {
  const idle = new AbortController();
  const timer = setTimeout(() => idle.abort(new Error('nothing arrived for five minutes')), IDLE_TIMEOUT_MS);
  const hash = createHash('sha256');
  async function* counted(body) {
    let bytes = 0;
    for await (const chunk of body) {
      timer.refresh();
      hash.update(chunk);
      bytes += chunk.length;
      onBytes?.(bytes);
      yield chunk;
    }
  }
  try {
    const response = await http.fetch(url, { signal: idle.signal });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    await pipeline(counted(response.body), createWriteStream(target));
    if (sha256 && hash.digest('hex') !== sha256) throw new Error("it doesn't match its checksum");
  } catch (cause) {
    const { origin, pathname } = new URL(url);
    const advice = 'Run the command again. HTTPS_PROXY names a proxy, and HF_ENDPOINT a mirror.';
    throw new Error(`Could not download ${origin}${pathname}: ${(cause.cause ?? cause).message}. ${advice}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

/** Puts the files that the converter needs in a folder, and calls `onProgress(bytes, total)` as the weights arrive. */
export async function downloadModel({ repository, commit, bytes, sha256 }, folder, onProgress, env) {
  const endpoint = (env.HF_ENDPOINT?.trim() || 'https://huggingface.co').replace(/\/+$/, '');
  if (!/^https?:\/\//i.test(endpoint) || !URL.canParse(endpoint)) {
    throw new Error('HF_ENDPOINT is not an address: write it like https://huggingface.co, or unset it.');
  }
  // The product's client is used because Node's own `fetch` ignores the proxy variables.
  const { createHttpClient } = await importSource('atoms/net/fetch.ts');
  const variables = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, { value }]));
  const http = createHttpClient({ variables });
  const save = (name, options) =>
    download(http, `${endpoint}/${repository}/resolve/${commit}/${name}`, join(folder, name), options);
  try {
    for (const name of CONFIG_FILES) await save(name);
    await save(WEIGHTS_FILE, { sha256, onBytes: (received) => onProgress(Math.min(received, bytes), bytes) });
  } finally {
    await http.close();
  }
}

import { createHash, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { quantize } from '../../scripts/gguf/quantize.mjs';
import { modelPath } from '../../scripts/test-models/cache.mjs';
import { fetchModel } from '../../scripts/test-models/models.mjs';
import { listen } from '../support/loopback.js';

const CONFIG = {
  model_type: 'llama',
  vocab_size: 2,
  max_position_embeddings: 8,
  hidden_size: 4,
  intermediate_size: 4,
  num_hidden_layers: 1,
  num_attention_heads: 1,
  num_key_value_heads: 1,
  rms_norm_eps: 1e-5,
  rope_theta: 10_000,
};

/** A safetensors file with one matrix of query weights, whose four rows hold 0, 1, 2 and 3. */
function weights() {
  const tensor = { dtype: 'F32', shape: [4, 2], data_offsets: [0, 32] };
  const header = Buffer.from(JSON.stringify({ 'model.layers.0.self_attn.q_proj.weight': tensor }));
  const [length, numbers] = [BigUint64Array.of(BigInt(header.length)), Float32Array.of(0, 0, 1, 1, 2, 2, 3, 3)];
  return Buffer.concat([Buffer.from(length.buffer), header, Buffer.from(numbers.buffer)]);
}

/** A hub with one tiny model. `hub.sendWeights` may be replaced, to make the download fail. */
async function setupHub(config = CONFIG) {
  const bytes = weights();
  const files = {
    'config.json': config,
    'tokenizer.json': {
      model: { type: 'BPE', vocab: { a: 0 }, merges: [] },
      added_tokens: [{ id: 1, content: '<end>', special: true }],
      pre_tokenizer: { type: 'ByteLevel' },
    },
    'tokenizer_config.json': { bos_token: '<end>', eos_token: '<end>', chat_template: '' },
  };
  const hub = { requests: [], sendWeights: (response) => response.end(bytes) };
  const server = createServer(({ url }, response) => {
    hub.requests.push(url);
    if (url.endsWith('.safetensors')) hub.sendWeights(response);
    else response.end(JSON.stringify(files[basename(url)]));
  });
  const url = await listen(server);
  const name = `tiny-${randomUUID()}`;
  onTestFinished(() => {
    server.close();
    rmSync(modelPath(name), { force: true });
  });
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  const source = { repository: 'maker/tiny', commit: 'abc', bytes: bytes.length, sha256 };
  return {
    hub,
    url,
    path: modelPath(name),
    fetch: (env = { HF_ENDPOINT: `${url}/` }) => fetchModel(name, source, env),
  };
}

test("a model is downloaded once, and its query weights are put in llama.cpp's order", async () => {
  const { hub, path, fetch } = await setupHub();
  await fetch();
  await fetch();
  expect(hub.requests.filter((url) => url === '/maker/tiny/resolve/abc/model.safetensors')).toHaveLength(1);
  const converted = readFileSync(path);
  expect(converted.includes('blk.0.attn_q.weight')).toBe(true);
  expect(converted.subarray(-32)).toEqual(Buffer.from(Float32Array.of(0, 0, 2, 2, 1, 1, 3, 3).buffer));
});

test.each([
  ['is refused', (response) => response.writeHead(404).end(), 'answered 404'],
  ['breaks off', (response) => response.write('half', () => response.destroy()), 'Run the command again'],
  ['has other bytes', (response) => response.end(weights().fill(1, weights().length - 1)), 'checksum'],
])('a download that %s is not kept, and the next one succeeds', async (_, sendBroken, message) => {
  const { hub, path, fetch } = await setupHub();
  const { sendWeights } = hub;
  hub.sendWeights = sendBroken;
  await expect(fetch()).rejects.toThrow(message);
  expect(existsSync(path)).toBe(false);
  hub.sendWeights = sendWeights;
  await fetch();
  expect(existsSync(path)).toBe(true);
});

test('a download goes through the proxy that the environment names', async () => {
  const { hub, url, fetch } = await setupHub();
  await fetch({ HF_ENDPOINT: 'http://hub.invalid', HTTP_PROXY: url });
  expect(hub.requests).toContain('http://hub.invalid/maker/tiny/resolve/abc/model.safetensors');
});

test('a model of another architecture is refused, and not kept', async () => {
  const { path, fetch } = await setupHub({ ...CONFIG, model_type: 'gemma' });
  await expect(fetch()).rejects.toThrow('only Llama-type models');
  expect(existsSync(path)).toBe(false);
});

test.each([
  [1, 0x3c00],
  [1.9999, 0x4000],
  [2 ** -24, 0x0001],
  [0, 0],
])('a Q8_0 block with the scale %d holds it as a 16-bit float, before its signed bytes', (scale, bits) => {
  const block = quantize(Float32Array.from({ length: 32 }, (_, index) => ([-127, 3.4, 3.6][index] ?? 0) * scale));
  expect(block.readUInt16LE(0)).toBe(bits);
  expect([2, 3, 4].map((offset) => block.readInt8(offset))).toEqual(scale ? [-127, 3, 4] : [0, 0, 0]);
});

// Converts a Llama-type model from the hub's safetensors format to a Q8_0 GGUF file.
import { closeSync, fsyncSync, openSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { modelMetadata, tokenizerMetadata } from './metadata.mjs';
import { readTensors } from './safetensors.mjs';
import { writeGguf } from './write.mjs';

/** The files that the converter reads beside the weights. */
export const CONFIG_FILES = ['config.json', 'tokenizer.json', 'tokenizer_config.json'];

/** The file that holds the weights. */
export const WEIGHTS_FILE = 'model.safetensors';

/** llama.cpp's name for each of the hub's tensors. */
const TENSOR_NAMES = {
  'model.embed_tokens': 'token_embd',
  'model.norm': 'output_norm',
  lm_head: 'output',
  input_layernorm: 'attn_norm',
  'self_attn.q_proj': 'attn_q',
  'self_attn.k_proj': 'attn_k',
  'self_attn.v_proj': 'attn_v',
  'self_attn.o_proj': 'attn_output',
  post_attention_layernorm: 'ffn_norm',
  'mlp.gate_proj': 'ffn_gate',
  'mlp.up_proj': 'ffn_up',
  'mlp.down_proj': 'ffn_down',
};

/** The hub's format rotates row i of an attention head with row i of its second half; llama.cpp rotates neighbours. */
function interleaveHalves(head, width) {
  const rows = head.length / width;
  const result = new Float32Array(head.length);
  for (let row = 0; row < rows; row++) {
    const source = (row >> 1) + (row % 2) * (rows / 2);
    result.set(head.subarray(source * width, (source + 1) * width), row * width);
  }
  return result;
}

/** Gives a tensor llama.cpp's name and order of rows. It is read one attention head's rows at a time. */
function convertTensor({ name, shape, read }, headRows) {
  const [, layer, part] = /^(?:model\.layers\.(\d+)\.)?(.+)\.weight$/.exec(name) ?? [];
  const target = TENSOR_NAMES[part];
  if (!target) throw new Error(`the tensor ${name} can't be converted: a plain Llama-type model has no such tensor`);
  const width = shape.at(-1);
  const count = shape.reduce((product, length) => product * length);
  function* chunks() {
    for (let start = 0; start < count; start += headRows * width) {
      const values = read(start, Math.min(headRows * width, count - start));
      yield target === 'attn_q' || target === 'attn_k' ? interleaveHalves(values, width) : values;
    }
  }
  return { name: `${layer ? `blk.${layer}.` : ''}${target}.weight`, shape, chunks };
}

/** Converts the model in a folder, and calls `onProgress(bytes, total)` as the target grows. */
export function convertToGguf(folder, target, onProgress) {
  const [config, tokenizer, settings] = CONFIG_FILES.map((name) => JSON.parse(readFileSync(join(folder, name))));
  const metadata = [...modelMetadata(basename(target, '.gguf'), config), ...tokenizerMetadata(tokenizer, settings)];
  const headRows = config.hidden_size / config.num_attention_heads;
  const [input, output] = [openSync(join(folder, WEIGHTS_FILE), 'r'), openSync(target, 'w')];
  try {
    const tensors = readTensors(input).map((tensor) => convertTensor(tensor, headRows));
    writeGguf(output, metadata, tensors, onProgress);
    fsyncSync(output);
  } finally {
    closeSync(input);
    closeSync(output);
  }
}

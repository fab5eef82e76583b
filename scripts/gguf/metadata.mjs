// Translates a model's configuration and tokenizer into the metadata that llama.cpp reads.

const TOKEN_TYPES = { normal: 1, control: 3, userDefined: 4 };
const MOSTLY_Q8_0 = 7;

/** llama.cpp's names for the ways to split text before it is tokenized, by the steps that tokenizer.json lists. */
const PRE_TOKENIZERS = { 'Digits ByteLevel': 'smollm', ByteLevel: 'gpt-2' };

/** The rows that describe the network, from config.json. */
export function modelMetadata(name, config) {
  if (config.model_type !== 'llama' || config.rope_scaling) {
    throw new Error(`${name} can't be converted: only Llama-type models without RoPE scaling can`);
  }
  return [
    ['general.architecture', 'string', 'llama'],
    ['general.name', 'string', name],
    ['general.file_type', 'uint32', MOSTLY_Q8_0],
    ['general.quantization_version', 'uint32', 2],
    ['llama.vocab_size', 'uint32', config.vocab_size],
    ['llama.context_length', 'uint32', config.max_position_embeddings],
    ['llama.embedding_length', 'uint32', config.hidden_size],
    ['llama.feed_forward_length', 'uint32', config.intermediate_size],
    ['llama.block_count', 'uint32', config.num_hidden_layers],
    ['llama.attention.head_count', 'uint32', config.num_attention_heads],
    ['llama.attention.head_count_kv', 'uint32', config.num_key_value_heads],
    ['llama.attention.layer_norm_rms_epsilon', 'float32', config.rms_norm_eps],
    ['llama.rope.dimension_count', 'uint32', config.hidden_size / config.num_attention_heads],
    ['llama.rope.freq_base', 'float32', config.rope_theta],
  ];
}

/** The rows that describe the tokenizer, from tokenizer.json and tokenizer_config.json. */
export function tokenizerMetadata({ model, added_tokens, pre_tokenizer }, settings) {
  const steps = (pre_tokenizer?.pretokenizers ?? [pre_tokenizer]).map((step) => step?.type).join(' ');
  if (model.type !== 'BPE' || !PRE_TOKENIZERS[steps]) {
    throw new Error("this tokenizer can't be converted: only byte-level BPE, as in SmolLM2 and GPT-2, can");
  }
  const tokens = [];
  for (const [text, id] of Object.entries(model.vocab)) tokens[id] = text;
  const types = tokens.map(() => TOKEN_TYPES.normal);
  for (const { id, content, special } of added_tokens) {
    tokens[id] = content;
    types[id] = special ? TOKEN_TYPES.control : TOKEN_TYPES.userDefined;
  }
  const idOf = (text) => added_tokens.find(({ content }) => content === text)?.id;
  return [
    ['tokenizer.ggml.model', 'string', 'gpt2'],
    ['tokenizer.ggml.pre', 'string', PRE_TOKENIZERS[steps]],
    ['tokenizer.ggml.tokens', 'string', tokens],
    ['tokenizer.ggml.token_type', 'int32', types],
    ['tokenizer.ggml.merges', 'string', model.merges.map((merge) => [merge].flat().join(' '))],
    ['tokenizer.ggml.bos_token_id', 'uint32', idOf(settings.bos_token)],
    ['tokenizer.ggml.eos_token_id', 'uint32', idOf(settings.eos_token)],
    ['tokenizer.ggml.add_bos_token', 'bool', settings.add_bos_token ?? false],
    ['tokenizer.chat_template', 'string', settings.chat_template],
  ];
}

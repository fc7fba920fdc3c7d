// A checkpoint of llama2.c: seven int32 sizes, and then float32 arrays that each hold all layers.
import { EdgeqError, invariant } from '../../../codegen/errors.js';
import { indices } from '../../../codegen/numbers.js';
import type { Span } from '../data/files.js';
import type { Imported } from './checkpoint.js';
import { llama } from './families/llama.js';
import { checkFinite, readFloat32s } from './safetensors.js';

const HEADER_BYTES = 28;
const LARGEST_SIZE = 2 ** 20;
const MOST_LAYERS = 1024;
/** Its stories end where the next would start. */
const [START_TOKEN, END_TOKEN] = [1, 2];

function sizesOf(file: Span): number[] {
  const header = file.read(0, HEADER_BYTES);
  return indices(header.length >> 2).map((index) => header.readInt32LE(4 * index));
}

/** The format has no signature, but few other files start with seven such sizes. */
export function isLlama2c(file: Span): boolean {
  const sizes = sizesOf(file);
  const [width, , layers, heads, keyHeads] = sizes;
  const arePlausible = sizes.every(
    (size, at) => (at === 5 ? Math.abs(size) : size) > 0 && Math.abs(size) <= LARGEST_SIZE,
  );
  const divides = width % heads === 0 && heads % keyHeads === 0;
  return sizes.length === 7 && arePlausible && layers <= MOST_LAYERS && divides;
}

export function importLlama2c(file: Span, context?: number): Imported {
  const [width, hidden, layers, heads, keyHeads, signedVocabulary, longest] = sizesOf(file);
  const [vocabulary, isTied] = [Math.abs(signedVocabulary), signedVocabulary > 0];
  const [square, keys, wide] = [width * width, (width * width * keyHeads) / heads, width * hidden];
  const ofLayers = Object.entries({
    input_layernorm: width,
    ...{ 'self_attn.q_proj': square, 'self_attn.k_proj': keys },
    ...{ 'self_attn.v_proj': keys, 'self_attn.o_proj': square },
    post_attention_layernorm: width,
    ...{ 'mlp.gate_proj': wide, 'mlp.down_proj': wide, 'mlp.up_proj': wide },
  }).flatMap(([part, count]) =>
    indices(layers).map((it) => [`layers.${it}.${part}`, count] as const),
  );
  const order = [
    ['embed_tokens', vocabulary * width] as const,
    ...ofLayers,
    ['norm', width] as const,
    ['rotations', (longest * width) / heads] as const,
    ['lm_head', isTied ? 0 : vocabulary * width] as const,
  ];
  let end = HEADER_BYTES;
  const spans = new Map(
    order.map(([name, count]) => {
      end += 4 * count;
      return [`${name}.weight`, file.slice(end - 4 * count, 4 * count)];
    }),
  );
  if (end !== file.size) {
    throw new EdgeqError(
      `this llama2.c checkpoint has ${file.size} bytes, but its sizes need ${end}`,
      'Download it again, or export it with --version 0.',
    );
  }
  function take(name: string): Float32Array {
    const span = spans.get(name);
    invariant(span, `a llama2.c checkpoint has ${name}`);
    return checkFinite(name, readFloat32s(span));
  }
  const config = {
    ...{ vocab_size: vocabulary, hidden_size: width, intermediate_size: hidden },
    ...{ num_hidden_layers: layers, num_attention_heads: heads, num_key_value_heads: keyHeads },
    ...{ max_position_embeddings: longest, rms_norm_eps: 1e-5, tie_word_embeddings: isTied },
    ...{ bos_token_id: START_TOKEN, eos_token_id: [START_TOKEN, END_TOKEN] },
  };
  return llama({ config, context, tensors: { has: (name) => spans.has(name), take } }, true);
}

// What a model that takes a token a run adds to the interface.
import type { GenerateOptions } from '../generated.js';
import type { Graph } from '../ir/graph.js';
import { type Decoder, decoderOf } from '../ir/sequences.js';
import { elementCount } from '../ir/tensor.js';
import type { MemoryPlan } from '../memory/plan.js';
import type { Program } from '../program/program.js';

function signatures(name: string): Record<'count' | 'isFull' | 'encode', string> {
  return {
    count: `int32_t ${name}_token_count(const ${name}_arena *arena)`,
    isFull: `int ${name}_is_full(const ${name}_arena *arena)`,
    encode: `void ${name}_encode(${name}_arena *arena, const int32_t *tokens, int32_t count)`,
  };
}

export function declareDecoder(graph: Graph, name: string): string[] {
  const decoder = decoderOf(graph);
  if (!decoder) return [];
  const { count, isFull, encode } = signatures(name);
  const always = `/* How many tokens the cache holds. Once it is full, each new one replaces the oldest. */
#define ${name.toUpperCase()}_CONTEXT ${decoder.context}

/* How many tokens have been run since the start. */
${count};
${isFull};`;
  if (!decoder.source) return [always];
  const encoding = `/* Encodes a text, and starts the decoder afresh: output 0 then scores the first token. From then
 * on, fill only input 0 before each run. It does this by a run with inputs 1 and 2 filled. A run
 * sets input 2 back to 0, which means no new text. Tokens past input 1's length are left out. */
${encode};`;
  return [always, encoding];
}

function defineEncode({ source }: Decoder, { name, text }: GenerateOptions): string[] {
  if (!source) return [];
  return [
    `${signatures(name).encode} {
  for (int32_t index = 0; index < count && index < ${elementCount(source.tokens.tensor)}; index++)
    ${name}_input_1(arena)[index] = tokens[index];
  *${name}_input_2(arena) = count;
  *${name}_input_0(arena) = ${text?.startToken ?? 0};
  ${name}_run(arena);
}`,
  ];
}

/** The statement that ends both a run and the initialisation, if there is one. */
export function sourceReset(graph: Graph, name: string): string[] {
  return decoderOf(graph)?.source ? [`  *${name}_input_2(arena) = 0;`] : [];
}

export function defineDecoder(
  graph: Graph,
  program: Program,
  plan: MemoryPlan,
  options: GenerateOptions,
): string[] {
  const decoder = decoderOf(graph);
  if (!decoder) return [];
  const { name } = options;
  const offset = plan.offsetOf(program.states[graph.states.indexOf(decoder.cursor)]);
  const { count, isFull } = signatures(name);
  return [
    `${count} {
  const ${name}_int32 *cursor = (const ${name}_int32 *)(const void *)(arena->memory.bytes + ${offset});
  return cursor[0] + cursor[1];
}`,
    `${isFull} {\n  return ${name}_token_count(arena) >= ${decoder.context};\n}`,
    ...defineEncode(decoder, options),
  ];
}

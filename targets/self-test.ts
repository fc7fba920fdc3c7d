import { invariant } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { byteCount, bytesOf, fromBytes, type TensorData } from '../codegen/ir/tensor.js';
import { Random } from '../codegen/random.js';
import { randomBytes } from './samples.js';

/** The reference executor on one sample: the outputs, and every computed tensor by its id. */
export type Evaluate = (inputs: TensorData[]) => {
  readonly outputs: readonly TensorData[];
  readonly tensors: ReadonlyMap<number, TensorData>;
};

// The second run starts from whatever the first left in the arena.
const RUN_COUNT = 2;
const FNV_OFFSET_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** What harness/self_test.c sees in one run, in its order. */
function bytesOfRun(generated: Generated, evaluate: Evaluate, random: Random): Uint8Array[] {
  const inputs = generated.graph.inputs.map(({ tensor }) =>
    fromBytes(tensor.type, randomBytes(random, byteCount(tensor))),
  );
  const { outputs, tensors } = evaluate(inputs);
  const layers = generated.calls.flatMap(({ shown }) => {
    if (!shown) return [];
    const data = tensors.get(shown.tensor.id);
    invariant(data, 'the reference computes every tensor that the hook is shown');
    return [bytesOf(data).subarray(shown.start, shown.start + shown.bytes)];
  });
  return [...layers, ...outputs.map(bytesOf)];
}

function hexadecimal(word: number): string {
  return `0x${(word >>> 0).toString(16).padStart(8, '0')}u`;
}

/** NAME_self_test.h: where the device's inputs start, and the FNV-1a checksum it must reach. */
export function selfTestHeader(generated: Generated, evaluate: Evaluate): string {
  const random = new Random(0);
  // A xorshift generator's state is the word that it gave last.
  const state = random.nextWord();
  let checksum = FNV_OFFSET_BASIS;
  for (let run = 0; run < RUN_COUNT; run++) {
    for (const bytes of bytesOfRun(generated, evaluate, random)) {
      for (const byte of bytes) checksum = Math.imul(checksum ^ byte, FNV_PRIME);
    }
  }
  return [
    `/* What edgeq's reference executor expects of ${generated.name}.c. Generated with it. */`,
    `#define EDGEQ_SELF_TEST_RUNS ${RUN_COUNT}`,
    `#define EDGEQ_SELF_TEST_RANDOM_STATE ${hexadecimal(state)}`,
    `#define EDGEQ_SELF_TEST_CHECKSUM ${hexadecimal(checksum)}`,
    '',
  ].join('\n');
}

import { EdgeqError } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import type { Port } from '../codegen/ir/graph.js';
import { multiplyAccumulates } from '../codegen/ir/print.js';
import { byteCount, elementCount } from '../codegen/ir/tensor.js';
import { sum } from '../codegen/numbers.js';
import type { Random } from '../codegen/random.js';

export function portBytes(ports: readonly Port[]): number {
  return sum(ports.map((port) => byteCount(port.tensor)));
}

export function countSamples(generated: Generated, samples: Uint8Array): number {
  const sampleBytes = portBytes(generated.graph.inputs);
  if (samples.length % sampleBytes === 0) return samples.length / sampleBytes;
  throw new EdgeqError(
    `${samples.length} bytes are not a whole number of samples`,
    `The model takes ${sampleBytes} bytes a sample.`,
  );
}

/** The top byte of each word, as the self-test draws its inputs. */
export function randomBytes(random: Random, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, () => random.nextWord() >>> 24);
}

const START_UP_MS = 60_000;
// Far below what QEMU does with unoptimised code on a busy machine.
const SLOWEST_OPERATIONS_PER_MS = 1000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A time after which a run is taken to be stuck. `passes` is the work, in plain runs of the model. */
export function timeLimitFor(generated: Generated, passes: number): number {
  const operations = generated.layers.map(({ node }) =>
    Math.max(multiplyAccumulates(node), 16 * elementCount(node.output)),
  );
  const passMs = 10 + sum(operations) / SLOWEST_OPERATIONS_PER_MS;
  return Math.min(START_UP_MS + passes * passMs, LONGEST_TIMER_MS);
}

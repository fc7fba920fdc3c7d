import type { Graph } from '../../codegen/ir/graph.js';
import {
  allocate,
  bytesOf,
  elementCount,
  type TensorData,
  TYPE_RANGES,
} from '../../codegen/ir/tensor.js';
import { Dice } from './dice.js';

type Draw = (dice: Dice, lowest: number, highest: number) => number;

const uniform: Draw = (dice, lowest, highest) => dice.integer(lowest, highest);

const PATTERNS: readonly Draw[] = [
  uniform,
  uniform,
  (dice, lowest, highest) => dice.pick([lowest, highest]),
  (_, lowest) => lowest,
  (_dice, _lowest, highest) => highest,
  // Close codes keep large multipliers and softmax away from saturation.
  (dice, lowest, highest) => Math.round((lowest + highest) / 2) + dice.integer(-3, 3),
];

/** Samples for all of a graph's inputs. The first is uniform; others are extreme or narrow. */
export function drawSamples(graph: Graph, seed: number): TensorData[][] {
  return PATTERNS.map((draw, pattern) =>
    graph.inputs.map(({ tensor }) => {
      // Each input starts afresh, so that a case sees the same data in any company.
      const dice = new Dice(
        seed * 7919 + pattern * 104_729 + elementCount(tensor) + tensor.quantization.zeroPoint,
      );
      const { lowest, highest } = TYPE_RANGES[tensor.type];
      return allocate(tensor.type, elementCount(tensor)).map(() => draw(dice, lowest, highest));
    }),
  );
}

/** Raw tensors one after another, as runners take and give them. */
export function packSamples(samples: readonly (readonly TensorData[])[]): Uint8Array {
  return Buffer.concat(samples.flat().map(bytesOf));
}

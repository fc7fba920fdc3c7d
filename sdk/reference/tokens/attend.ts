import {
  type AttendNode,
  attentionSizes,
  OCTAVE,
  type StoreNode,
  scoreBoost,
} from '../../../codegen/ir/nodes/tokens.js';
import { multiplyHigh } from '../../../codegen/ir/rescale.js';
import type { Tensor, TensorData } from '../../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, indices, sum } from '../../../codegen/numbers.js';
import { firstPosition, forEachRow, narrow, rowsInUse, shiftRight } from './rows.js';

/** The codes of a cache, by line and place. An even place has the lower half of a shared byte. */
class Cache {
  private readonly data: TensorData;
  private readonly lineBytes: number;
  private readonly isPacked: boolean;

  constructor({ shape }: Tensor, data: TensorData, isPacked: boolean) {
    this.data = data;
    this.lineBytes = shape[1];
    this.isPacked = isPacked;
  }

  get(line: number, place: number): number {
    if (!this.isPacked) return this.data[line * this.lineBytes + place];
    const byte = this.data[line * this.lineBytes + (place >> 1)];
    return (byte << (place % 2 ? 24 : 28)) >> 28;
  }

  set(line: number, place: number, code: number): void {
    const at = line * this.lineBytes + (this.isPacked ? place >> 1 : place);
    if (!this.isPacked) this.data[at] = code;
    else if (place % 2) this.data[at] = (this.data[at] & 15) | (code << 4);
    else this.data[at] = (this.data[at] & ~15) | (code & 15);
  }
}

export function store(node: StoreNode, inputs: readonly TensorData[], output: TensorData): void {
  const [cursor, x, earlier] = inputs;
  if (earlier) output.set(earlier);
  const cache = new Cache(node.output, output, node.isPacked);
  forEachRow(cursor, node.inputs[1], (start, position) => {
    const slot = position % node.context;
    for (let channel = 0; channel < node.inputs[1].shape[1]; channel++) {
      const code = narrow(x[start + channel], node.narrowing, channel);
      if (node.isTransposed) cache.set(channel, slot, code);
      else cache.set(slot, channel, code);
    }
  });
}

/** The position of the token in each filled slot. */
function positionsIn(cursor: TensorData, context: number): number[] {
  const end = firstPosition(cursor) + rowsInUse(cursor, context);
  return indices(Math.min(end, context)).map((slot) => end - 1 - ((end - 1 - slot) % context));
}

function biasOf({ biases, multipliers }: AttendNode, head: number, distance: number): number {
  if (!biases) return 0;
  const span = biases.length / multipliers.length;
  return biases[head * span + clamp(distance + (span - 1) / 2, 0, span - 1)];
}

function weightsOf(
  { exponentials, dropBits, shareLevels }: AttendNode,
  scores: number[],
): number[] {
  const top = scores.reduce((most, score) => Math.max(most, score), -Infinity);
  const weights = scores.map((score) => {
    const octaves = Math.floor((top - score) / OCTAVE);
    return shiftRight(exponentials[(top - score) % OCTAVE], Math.min(octaves + dropBits, 16));
  });
  if (shareLevels === undefined) return weights;
  const gain = Math.floor((shareLevels * 2 ** 16) / Math.max(sum(weights), 1));
  return weights.map((weight) => shiftRight(weight * gain, 16));
}

export function attend(node: AttendNode, inputs: readonly TensorData[], output: TensorData): void {
  const [cursor, cacheCursor, queries] = inputs;
  const [keys, values] = [3, 4].map((at) => new Cache(node.inputs[at], inputs[at], node.isPacked));
  const { headSize, narrowing, multipliers } = node;
  const { context, sharing } = attentionSizes(node);
  const boost = 2 ** scoreBoost(node);
  const positions = positionsIn(cacheCursor, context);

  forEachRow(cursor, node.output, (start, position) => {
    multipliers.forEach((multiplier, head) => {
      const [own, shared] = [head * headSize, Math.floor(head / sharing) * headSize];
      const query = indices(headSize).map((at) =>
        narrow(queries[start + own + at], narrowing, own + at),
      );
      const scores = positions.map((keyPosition, slot) => {
        let dot = 0;
        for (let at = 0; at < headSize; at++) dot += query[at] * keys.get(slot, shared + at);
        return multiplyHigh(dot * boost, multiplier) + biasOf(node, head, keyPosition - position);
      });
      const weights = weightsOf(node, scores);
      const inverse = Math.floor(INT32_MAX / Math.max(sum(weights), 1));
      for (let at = 0; at < headSize; at++) {
        let dot = 0;
        for (let slot = 0; slot < weights.length; slot++)
          dot += weights[slot] * values.get(shared + at, slot);
        output[start + own + at] = shiftRight(dot * inverse, 23);
      }
    });
  });
}

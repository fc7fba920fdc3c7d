import { LARGEST_QUERY, OCTAVE, scoreBoost } from '../../../../codegen/ir/nodes/tokens.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { cacheShape } from '../../../../codegen/ir/token-rules.js';
import { clamp, INT32_MAX, indices, largest } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import type { AttendStep } from '../../../transformer/network.js';
import type { ChannelGrid } from '../plan.js';
import { softmaxLevelsOf } from '../scheme.js';
import { gridWithin, type Lowering, type NewNode, narrowingOf, toInt32 } from './lowering.js';

const SCORE_UNITS = OCTAVE / Math.LN2;
const QUERY_HEADROOM = 2;
const TABLE_BITS = 15;
/** Weights of this many bits over all slots, times an 8-bit code, fit a sum. */
const TOTAL_WEIGHT_BITS = 23;

function cacheGrid(lowering: Lowering, step: AttendStep, input: 1 | 2): ChannelGrid {
  const grid = resultOf(lowering.plan.caches, step)[input - 1];
  return gridWithin(lowering.inputsOf(step)[input], grid);
}

/** A cache that a decoder reads lasts from run to run. */
function lowerStore(lowering: Lowering, step: AttendStep, input: 1 | 2, isPacked: boolean): Tensor {
  const [source, x] = [step.inputs[input], lowering.inputsOf(step)[input]];
  const narrowing = narrowingOf(x, cacheGrid(lowering, step, input));
  const layout = { context: lowering.plan.network.context, isTransposed: input === 2, isPacked };
  const cache = lowering.tensor(`${source.name}.cache`, 'int8', cacheShape(layout, source.width));
  const nodeReading = (...earlier: Tensor[]): NewNode => ({
    ...{ op: 'store', narrowing, ...layout },
    inputs: [lowering.cursorOf(source), x.tensor, ...earlier],
  });
  return step.side === 'target'
    ? lowering.addWithState(cache, nodeReading)
    : lowering.add(nodeReading(), cache);
}

function softmaxOf({ plan }: Lowering): {
  exponentials: Int16Array;
  dropBits: number;
  shareLevels?: number;
} {
  const most = Math.min(TOTAL_WEIGHT_BITS - Math.ceil(Math.log2(plan.network.context)), TABLE_BITS);
  const bits = plan.softmaxBits ?? most;
  const [top, dropBits] = [2 ** bits - 1, TABLE_BITS - bits];
  const exponentials = Int16Array.from(indices(OCTAVE), (at) =>
    Math.round(top * 2 ** (dropBits - at / OCTAVE)),
  );
  return { exponentials, dropBits, shareLevels: softmaxLevelsOf(plan) };
}

/** `heldSource` is the cursor of the last text that was encoded, for a decoder to read. */
export function lowerAttend(lowering: Lowering, step: AttendStep, heldSource?: Tensor): void {
  const { headSize, width, inputs } = step;
  const [queries] = lowering.inputsOf(step);
  const [keyGrid, valueGrid] = [cacheGrid(lowering, step, 1), cacheGrid(lowering, step, 2)];
  const isPacked = Math.max(keyGrid.highest, valueGrid.highest) <= 7 && headSize % 2 === 0;
  const sharing = width / inputs[1].width;
  const shared = (values: Float32Array): Float32Array =>
    Float32Array.from(
      indices(width),
      (at) => values[Math.floor(at / headSize / sharing) * headSize + (at % headSize)],
    );

  // The keys' steps go into the queries. Their centres add the same to every score, and drop out.
  const keySteps = shared(keyGrid.steps);
  const reaches = resultOf(lowering.plan.peaks, inputs[0]).map((peak, at) => peak * keySteps[at]);
  const gain = step.scale * SCORE_UNITS * 2 ** (31 - scoreBoost({ headSize, isPacked }));
  const units = indices(width / headSize).map((head) => {
    const reach = largest(reaches.subarray(head * headSize, (head + 1) * headSize)) || 1;
    return Math.min((QUERY_HEADROOM * reach) / LARGEST_QUERY, INT32_MAX / gain);
  });
  const queryGrid = {
    ...{ lowest: -LARGEST_QUERY, highest: LARGEST_QUERY, centres: new Float32Array(width) },
    steps: keySteps.map((keyStep, at) => units[Math.floor(at / headSize)] / keyStep),
  };
  const caches = ([1, 2] as const).map((input) => lowerStore(lowering, step, input, isPacked));
  const isCross = step.side === 'target' && inputs[1].side === 'source';
  const cacheCursor = isCross && heldSource ? heldSource : lowering.cursorOf(inputs[1]);
  const node = {
    inputs: [lowering.cursorOf(step), cacheCursor, queries.tensor, ...caches],
    ...{ headSize, isPacked, narrowing: narrowingOf(queries, queryGrid), ...softmaxOf(lowering) },
    multipliers: Int32Array.from(units, (unit) => toInt32(unit * gain)),
    biases:
      step.biases &&
      Int16Array.from(step.biases, (it) => clamp(Math.round(it * SCORE_UNITS), -32768, 32767)),
  };
  const scales = Float64Array.from(shared(valueGrid.steps), (valueStep) => valueStep / 256);
  lowering.finish(step, { ...node, op: 'attend' }, scales, shared(valueGrid.centres));
}

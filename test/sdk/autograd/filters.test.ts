// Layers that are large enough for Winograd's method, and for several partial sums.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { elementCount } from '../../../codegen/ir/tensor.js';
import { outputLength } from '../../../codegen/ir/window.js';
import { indices } from '../../../codegen/numbers.js';
import { type FloatFilterNode, UNBOUNDED } from '../../../sdk/float/graph.js';
import { windowsOf } from '../../../sdk/float/run/filters.js';
import { Dice } from '../../support/dice.js';
import { assertClose, reals, tensor } from '../float/run/cases.js';
import { engine, KERNELS } from '../float/run/engines.js';
import { dot, gradientsOf, valuesOf } from './differences.js';
import { TAPES } from './tapes.js';

function filterOf(
  dice: Dice,
  op: string,
  channels: number,
  columns: number,
  axisOf,
): FloatFilterNode {
  const [y, x] = [axisOf(), axisOf()];
  const [height, width] = [dice.integer(8, 19), dice.pick([8, 13, 18, 101])];
  const depth = y.size * x.size * (op === 'conv' ? channels : 1);
  return {
    op,
    groups: 1,
    window: { y, x },
    inputs: [tensor([1, height, width, channels])],
    output: tensor([1, outputLength(height, y), outputLength(width, x), columns]),
    weights: reals(dice, columns * depth, depth ** -0.5),
    bias: new Float32Array(columns),
    range: UNBOUNDED,
  } as unknown as FloatFilterNode;
}

/** A filter is linear in each array, so the engine's plain result gives exact differences. */
function checkAgainstEngine(dice: Dice, node: FloatFilterNode, count: number): void {
  const [x, otherX] = indices(2).map(() => reals(dice, count * elementCount(node.inputs[0])));
  const seed = reals(dice, count * elementCount(node.output));
  const otherWeights = reals(dice, node.weights.length);
  const moved = [
    engine.runNode(node, [otherX], count),
    engine.runNode({ ...node, weights: otherWeights }, [x], count),
  ];
  const clamped = {
    ...node,
    bias: reals(dice, node.bias.length),
    range: { lowest: 0, highest: 1 },
  };
  for (const tape of TAPES) {
    const forward = valuesOf(tape, (tape, leaves) => tape.node(clamped, leaves, count), [x]);
    assertClose(forward, engine.runNode(clamped, [x], count), 1e-5, 'forward');
    const build = (tape, [x, weights]) => tape.node(node, [x], count, { weights });
    gradientsOf(tape, build, [x, node.weights], seed).forEach((gradient, side) => {
      const error = dot(gradient, [otherX, otherWeights][side]) - dot(seed, moved[side]);
      assert.ok(
        Math.abs(error) < 1e-5 * Math.sqrt(dot(moved[side], moved[side])),
        `${side}: ${error}`,
      );
    });
  }
}

test("Winograd's convolution and its gradients agree with plain sums", () => {
  const dice = new Dice(1);
  const axisOf = () => ({
    size: 3,
    stride: 1,
    dilation: 1,
    padBefore: dice.integer(0, 3),
    padAfter: dice.integer(0, 2),
  });
  for (const [channels, columns] of [
    [16, 16],
    [16, 48],
    [32, 16],
    [16, 32],
    [24, 40],
    [20, 16],
  ]) {
    const node = filterOf(dice, 'conv', channels, columns, axisOf);
    const job = { windows: windowsOf(node, new Float32Array(0)), columns };
    assert.ok(Object.values(KERNELS).some((kernels) => kernels.winogradSuits(job)));
    checkAgainstEngine(dice, node, dice.integer(1, 3));
  }
});

test('so do wide windows with any stride and dilation', () => {
  const dice = new Dice(2);
  const axisOf = () => {
    const [size, dilation] = dice.deal('taps', [
      [1, 1],
      [5, 1],
      [4, 2],
      [3, 3],
      [7, 1],
    ]);
    return {
      size,
      dilation,
      stride: dice.integer(1, 4),
      padBefore: dice.integer(0, 5),
      padAfter: dice.integer(0, 3),
    };
  };
  for (const round of indices(16)) {
    const op = round % 2 === 0 ? 'conv' : 'depthwise';
    checkAgainstEngine(dice, filterOf(dice, op, 9, dice.pick([9, 18]), axisOf), 4);
  }
});

test.run();

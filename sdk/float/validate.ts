import { EdgeqError, invariant, within } from '../../codegen/errors.js';
import { expect } from '../../codegen/ir/expect.js';
import { describeLayer, describeShape } from '../../codegen/ir/print.js';
import { broadcastShape, checkShapes, matmulShape, windowShape } from '../../codegen/ir/shapes.js';
import {
  channelCount,
  elementCount,
  type Shape,
  sameShape,
  type Tensor,
  type TensorData,
} from '../../codegen/ir/tensor.js';
import {
  depthOf,
  type FloatFilterNode,
  type FloatGraph,
  type FloatNode,
  isFloatFilter,
  isMovement,
} from './graph.js';

function checkFilter(node: FloatFilterNode): void {
  const [input] = node.inputs;
  const [channels, depth] = [node.bias.length, depthOf(node)];
  expect(Number.isInteger(depth) && depth > 0, `its weights do not fit its ${channels} biases`);
  const mismatch = `its weights do not fit its input of ${describeShape(input.shape)}`;
  if (node.op === 'dense') {
    expect(elementCount(input) % depth === 0, mismatch);
    return;
  }
  const groups = node.op === 'conv' ? node.groups : channelCount(input);
  const taps = node.window.y.size * node.window.x.size;
  expect(channels % groups === 0 && channelCount(input) % groups === 0, mismatch);
  expect(depth * groups === taps * channelCount(input), mismatch);
}

export function checkFloatShapes(node: FloatNode): void {
  const { inputs, output } = node;
  const expectShape = (shape: Shape, holds = sameShape(shape, output.shape)): void =>
    expect(
      holds,
      `its output is ${describeShape(output.shape)}, but its inputs give ${describeShape(shape)}`,
    );
  const expectSize = (shape: Shape): void =>
    expectShape(shape, elementCount({ shape }) === elementCount(output));

  if (isFloatFilter(node)) checkFilter(node);
  switch (node.op) {
    case 'conv':
    case 'depthwise':
      expectShape(windowShape(node, node.bias.length));
      break;
    case 'dense':
      expectSize([elementCount(inputs[0]) / depthOf(node), node.bias.length]);
      break;
    case 'binary':
      expectShape(broadcastShape(inputs[0].shape, inputs[1].shape));
      break;
    case 'reduce':
      expectSize(inputs[0].shape.filter((_, axis) => !node.axes.includes(axis)));
      break;
    case 'matmul':
      expectShape(matmulShape(node));
      break;
    case 'unary':
    case 'softmax':
    case 'log_softmax':
    case 'l2_normalize':
      expectShape(inputs[0].shape);
      break;
    default:
      checkShapes(node);
  }
}

const knownFinite = new WeakSet<TensorData>();

/** An unrolled layer asks about the same weights many times. */
export function isAllFinite(values: TensorData): boolean {
  if (knownFinite.has(values)) return true;
  for (let index = 0; index < values.length; index++) {
    if (!Number.isFinite(values[index])) return false;
  }
  knownFinite.add(values);
  return true;
}

function checkFinite(node: FloatNode): void {
  const stored = node.inputs.flatMap(({ constant }) => (constant ? [constant] : []));
  if (isFloatFilter(node)) stored.push(node.weights, node.bias);
  if (node.op === 'pad') stored.push(Float32Array.of(node.fill));
  if (node.op === 'unary') stored.push(Float32Array.of(node.slope ?? 0));
  if (stored.every(isAllFinite)) return;
  throw new EdgeqError(
    'its weights or constants include an infinity or a NaN',
    'Check that training did not diverge, and give masks a large finite value.',
  );
}

export function validateFloatGraph(graph: FloatGraph): void {
  const computed = new Set(graph.inputs.map(({ tensor }) => tensor));
  const isKnown = (tensor: Tensor): boolean =>
    tensor.constant !== undefined || computed.has(tensor);
  for (const node of graph.nodes) {
    invariant(node.inputs.every(isKnown), `${describeLayer(node)} reads what is already computed`);
    const numbers = isMovement(node) ? [node.output] : node.inputs;
    within(describeLayer(node), () => {
      expect(
        numbers.every(({ type }) => type === 'float32'),
        'it mixes floats and integers',
      );
      checkFloatShapes(node);
      checkFinite(node);
    });
    computed.add(node.output);
  }
  invariant(
    graph.outputs.every(({ tensor }) => computed.has(tensor)),
    'every output is computed',
  );
  const ids = new Set([...computed].map(({ id }) => id));
  invariant(ids.size === computed.size, 'the ids of tensors are unique');
}

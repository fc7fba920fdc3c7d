import { EdgeqError } from '../../../codegen/errors.js';
import type { PoolNode } from '../../../codegen/ir/graph.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import { broadcastShape, windowShape } from '../../../codegen/ir/shapes.js';
import {
  allocate,
  channelCount,
  elementCount,
  type Range,
  type Shape,
  type Tensor,
} from '../../../codegen/ir/tensor.js';
import type { Window } from '../../../codegen/ir/window.js';
import { foldNode } from '../../float/fold.js';
import {
  type FloatBinaryKind,
  type FloatGraph,
  type FloatNode,
  type FloatPort,
  type NormalizeNode,
  type ReduceNode,
  UNBOUNDED,
  type UnaryKind,
} from '../../float/graph.js';
import { simplifyFloat } from '../../float/passes/index.js';
import { checkFloatShapes, validateFloatGraph } from '../../float/validate.js';
import { checkLimit } from '../limits.js';
import type { FilterShape } from './filters.js';
import { withNames } from './float-names.js';
import { addFloatMatmul } from './float-products.js';
import { FloatSize } from './float-size.js';
import { inconsistent, type MovementBuilder, resolveAxis, type WithoutLayer } from './movement.js';
import { type Format, UNSCALED } from './node-builder.js';
import { Phases, type TransposedAxes } from './phases.js';

export const FLOAT: Format = { type: 'float32', quantization: UNSCALED };

/** Collects the nodes of a float graph for any importer, and works out what needs no input. */
export class FloatBuilder implements MovementBuilder {
  readonly nodes: FloatNode[] = [];
  /** The number that new nodes get. */
  layer = 0;
  private nextId = 0;
  private readonly names = new Map<Tensor, string>();
  private readonly size = new FloatSize();

  temporary({ type }: Format, shape: Shape): Tensor {
    checkLimit('axes in a tensor', shape.length);
    if (!shape.every((size) => Number.isInteger(size) && size >= 0))
      throw inconsistent(`it gives a tensor of ${describeShape(shape)}`);
    checkLimit('elements in a tensor', elementCount({ shape }));
    return { id: this.nextId++, name: '', type, shape, quantization: UNSCALED };
  }

  float(shape: Shape): Tensor {
    return this.temporary(FLOAT, shape);
  }

  input(name: string, shape: Shape): Tensor {
    return { ...this.float(shape), name };
  }

  constant(values: Float32Array | Int32Array, shape: Shape = [values.length]): Tensor {
    if (values.length !== elementCount({ shape }))
      throw inconsistent(`a constant of ${describeShape(shape)} has ${values.length} values`);
    const type = values instanceof Int32Array ? 'int32' : 'float32';
    return { ...this.temporary({ ...FLOAT, type }, shape), constant: values };
  }

  scalar(value: number): Tensor {
    return this.constant(Float32Array.of(value), []);
  }

  integers(values: readonly number[], shape?: Shape): Tensor {
    return this.constant(Int32Array.from(values), shape);
  }

  /** The name shows in the finished graph. A tensor keeps the first that it is given. */
  name(tensor: Tensor, name: string): Tensor {
    if (name && !this.names.has(tensor)) this.names.set(tensor, name);
    return tensor;
  }

  /** Gives the node's output, which is a constant if all its inputs are. */
  add(newNode: WithoutLayer<FloatNode>): Tensor {
    const node: FloatNode = { ...newNode, layer: this.layer };
    const { inputs, output } = node;
    if (elementCount(output) === 0) return { ...output, constant: allocate(output.type, 0) };
    if (inputs.some((input) => elementCount(input) === 0)) throw inconsistent('an input is empty');
    checkFloatShapes(node);
    const constants = inputs.flatMap(({ constant }) => (constant ? [constant] : []));
    if (constants.length === inputs.length) {
      this.size.countFold(node);
      return { ...output, constant: foldNode(node, constants) };
    }
    this.size.countNode(node);
    this.nodes.push(node);
    return output;
  }

  unary(kind: UnaryKind, x: Tensor, options: { slope?: number; range?: Range } = {}): Tensor {
    const { slope, range = UNBOUNDED } = options;
    const node = { op: 'unary', kind, inputs: [x], output: this.float(x.shape), range } as const;
    return this.add(slope === undefined ? node : { ...node, slope });
  }

  binary(kind: FloatBinaryKind, a: Tensor, b: Tensor, range = UNBOUNDED): Tensor {
    const output = this.float(broadcastShape(a.shape, b.shape));
    return this.add({ op: 'binary', kind, inputs: [a, b], output, range });
  }

  divide(a: Tensor, b: Tensor, range = UNBOUNDED): Tensor {
    return this.binary('multiply', a, this.unary('reciprocal', b), range);
  }

  normalize(op: NormalizeNode['op'], x: Tensor): Tensor {
    return this.add({ op, inputs: [x], output: this.float(x.shape) });
  }

  /** A dense layer keeps the leading axes of `x` if its last is one row. Else it gives a matrix. */
  filter(
    shape: FilterShape,
    weights: Float32Array,
    bias: Float32Array,
    x: Tensor,
    range = UNBOUNDED,
  ): Tensor {
    const node = { ...shape, inputs: [x], weights, bias, range };
    if (weights.length === 0 || bias.length === 0) throw inconsistent('it has no weights');
    checkLimit('filters and resized lines', bias.length);
    if (node.op !== 'dense')
      return this.add({ ...node, output: this.float(windowShape(node, bias.length)) });
    const depth = weights.length / bias.length;
    const rows =
      channelCount(x) === depth ? x.shape.slice(0, -1) : [Math.ceil(elementCount(x) / depth)];
    return this.add({ ...node, output: this.float([...rows, bias.length]) });
  }

  /** Weights are [output channel][y][x][input channel], and `shape` is the whole output's. */
  transposedConv(
    axes: TransposedAxes,
    weights: Float32Array,
    bias: Float32Array,
    x: Tensor,
    shape: Shape,
    range = UNBOUNDED,
  ): Tensor {
    if (x.shape.length !== 4 || shape.length !== 4) throw inconsistent('it needs images');
    if (bias.length === 0) throw inconsistent('it has no weights');
    const depth = weights.length / bias.length;
    const sources = Array.from(bias, (_, row) => weights.subarray(row * depth, (row + 1) * depth));
    const phases = new Phases(axes, x, shape, sources);
    const rows = phases.weights((length) => new Float32Array(length));
    const joined = new Float32Array(rows.length * rows[0].length);
    for (const [index, row] of rows.entries()) joined.set(row, index * row.length);
    const biases = Float32Array.from(phases.repeat([...bias]));
    const conv = { op: 'conv', window: phases.window, groups: 1 } as const;
    return phases.interleave(this, this.filter(conv, joined, biases, x, range));
  }

  /** […][rows][depth] by […][columns][depth]. Either may be a constant. */
  matmul(left: Tensor, right: Tensor): Tensor {
    return addFloatMatmul(this, left, right);
  }

  /** An average leaves out the padding. */
  pool(op: PoolNode['op'], window: Window, x: Tensor, range = UNBOUNDED): Tensor {
    const node = { op, inputs: [x], window, range };
    return this.add({ ...node, output: this.float(windowShape(node, channelCount(x))) });
  }

  /** A negative axis counts from the end. */
  reduce(kind: ReduceNode['kind'], x: Tensor, wanted: readonly number[], keepAxes = false): Tensor {
    const unique = new Set(wanted.map((axis) => resolveAxis(axis, x.shape.length)));
    const axes = [...unique].sort((a, b) => a - b);
    if (axes.length === 0) return x;
    const shape = x.shape.flatMap((size, axis) => {
      if (!unique.has(axis)) return [size];
      return keepAxes ? [1] : [];
    });
    return this.add({ op: 'reduce', kind, inputs: [x], output: this.float(shape), axes });
  }

  finish(inputs: readonly FloatPort[], outputs: readonly FloatPort[]): FloatGraph {
    for (const { tensor } of [...inputs, ...outputs]) this.size.countPort(tensor);
    const fixed = outputs.find(({ tensor }) => tensor.constant);
    if (fixed) {
      throw new EdgeqError(
        `the output "${inertText(fixed.name)}" does not depend on the model's inputs`,
        'Export the model without that output, or choose others with --outputs.',
      );
    }
    const graph = simplifyFloat(withNames({ nodes: this.nodes, inputs, outputs }, this.names));
    validateFloatGraph(graph);
    return graph;
  }
}

import { EdgeqError } from '../../../codegen/errors.js';
import type { State } from '../../../codegen/ir/graph.js';
import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { NodeBuilder } from '../build/node-builder.js';
import type { Twins } from '../build/signedness.js';
import type { FileGraph, FileModel, FileTensor } from './read.js';
import { damaged } from './table.js';
import { constantTensor, describeTensor } from './tensors.js';
import type { Value, Variable } from './values.js';

/** What all the subgraphs of one import share. */
export interface Shared {
  readonly model: FileModel;
  readonly nodes: NodeBuilder;
  readonly twins: Twins;
  readonly states: State[];
  readonly variables: Map<string, Variable>;
  readonly constants: Map<FileTensor, Tensor>;
  /** Imports a subgraph in place, and gives its outputs. */
  readonly inline: (
    subgraph: number,
    inputs: readonly Value[],
    from: Scope,
    isInitialising?: boolean,
  ) => Value[];
}

/** One pass through a subgraph. It remembers what each of the file's tensors has become. */
export class Scope {
  readonly shared: Shared;
  readonly graph: FileGraph;
  /** How many subgraphs it lies within. */
  readonly depth: number;
  /** It runs once, before the first inference. */
  readonly isInitialising: boolean;
  private readonly values = new Map<FileTensor, Value>();

  constructor(shared: Shared, graph: FileGraph, depth = 0, isInitialising = false) {
    this.shared = shared;
    this.graph = graph;
    this.depth = depth;
    this.isInitialising = isInitialising;
  }

  /** The main graph's tensors keep their numbers. A subgraph's can exist many times. */
  idFor(tensor: FileTensor): number {
    return this.depth === 0 ? tensor.index : this.shared.nodes.newId();
  }

  define(tensor: FileTensor, value: Value): void {
    if (this.values.has(tensor)) throw damaged(`${describeTensor(tensor)} is written twice`);
    if (value.kind !== 'variable') this.shared.nodes.keep(value.tensor);
    this.values.set(tensor, value);
  }

  isComputed(tensor: FileTensor): boolean {
    return this.values.has(tensor);
  }

  read(tensor: FileTensor): Value {
    const known = this.values.get(tensor);
    if (known) return known;
    if (tensor.data.length === 0 && !tensor.shape.includes(0)) {
      if (!tensor.isVariable)
        throw damaged(`${describeTensor(tensor)} is read before anything computes it`);
      throw new EdgeqError(
        `${describeTensor(tensor)} is another layer's state`,
        "Export the model so that it reads that layer's output instead.",
      );
    }
    const { constants, nodes } = this.shared;
    const constant = constants.get(tensor) ?? constantTensor(tensor, nodes.newId());
    constants.set(tensor, constant);
    return { kind: constant.type === 'float32' ? 'float' : 'integer', tensor: constant };
  }
}

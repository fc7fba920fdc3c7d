import { within } from '../../../codegen/errors.js';
import type { Graph } from '../../../codegen/ir/graph.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { NodeBuilder } from '../build/node-builder.js';
import { Twins } from '../build/signedness.js';
import { cutAsAsked } from './cut.js';
import { Layer } from './layer.js';
import { IMPORTERS } from './operators/index.js';
import { statesOfVariables } from './operators/variables.js';
import { inputPort, outputPort } from './ports.js';
import {
  type FileGraph,
  type FileModel,
  type FileOperator,
  type FileTensor,
  readTflite,
} from './read.js';
import { isUnsupported, refuseFloatModel, refuseUnsupported } from './refusals.js';
import { Scope, type Shared } from './scope.js';
import { importOrSuggestCut } from './suggest-cut.js';
import { damaged } from './table.js';
import { Work } from './work.js';

export interface ImportOptions {
  /** Ends the graph at these tensors, in place of the model's own outputs. */
  readonly outputs?: readonly string[];
}

function importOperator(operator: FileOperator, scope: Scope): void {
  if (scope.depth === 0) scope.shared.nodes.layer = operator.layer;
  within(`layer ${operator.layer} (${operator.name})`, () => {
    IMPORTERS[operator.name](new Layer(operator, scope));
    if (!operator.outputs.every((output) => scope.isComputed(output))) {
      throw damaged(`it has ${operator.outputs.length} outputs`);
    }
  });
}

function startImport(model: FileModel, main: FileGraph): Shared {
  const nodes = new NodeBuilder(model.main.tensorCount);
  const work = new Work(model, main);
  const shared: Shared = {
    model,
    nodes,
    twins: new Twins(nodes),
    states: [],
    variables: new Map(),
    constants: new Map(),
    inline(index, inputs, from, isInitialising = from.isInitialising) {
      const graph = work.enter(index, inputs.length, from.depth + 1);
      const scope = new Scope(shared, graph, from.depth + 1, isInitialising);
      return within(`subgraph ${index}`, () => {
        refuseUnsupported(graph);
        graph.inputs.forEach((input, position) => {
          scope.define(input, inputs[position]);
        });
        for (const operator of graph.operators) importOperator(operator, scope);
        return graph.outputs.map((output) => scope.read(output));
      });
    },
  };
  return shared;
}

/** Adds to `refused` the operator that it cannot import, if that is what stops it. */
function importGraph(model: FileModel, file: FileGraph, refused: Set<FileOperator>): Graph {
  refuseUnsupported(file);
  const shared = startImport(model, file);
  const scope = new Scope(shared, file);
  const inputs = file.inputs.map((input) => inputPort(scope, input));
  for (const operator of file.operators) {
    refused.add(operator);
    importOperator(operator, scope);
    refused.delete(operator);
  }
  const outputs = file.outputs.map((output) => outputPort(scope, output));
  const states = [...shared.states, ...statesOfVariables(shared)];
  const graph = { nodes: shared.nodes.nodes, inputs, outputs, states };
  validateGraph(graph);
  return graph;
}

/** Turns a .tflite file into the integer graph that gives the same bytes as TFLite Micro. */
export function importTflite(bytes: Uint8Array, options: ImportOptions = {}): Graph {
  const model = readTflite(bytes);
  const file = cutAsAsked(model.main, options.outputs);
  refuseFloatModel(file);
  const canBeOutput = ({ type }: FileTensor): boolean => type !== 'float32';
  return importOrSuggestCut(model, file, { importGraph, isUnsupported, canBeOutput });
}

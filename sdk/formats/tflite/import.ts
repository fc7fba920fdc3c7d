import { EdgeqError, within } from '../../../codegen/errors.js';
import type { Graph } from '../../../codegen/ir/graph.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { NodeBuilder } from '../build/node-builder.js';
import { Twins } from '../build/signedness.js';
import { checkLimit } from '../limits.js';
import { cutAt, suggestCut } from './cut.js';
import { Layer } from './layer.js';
import { IMPORTERS } from './operators/index.js';
import { statesOfVariables } from './operators/variables.js';
import { inputPort, outputPort } from './ports.js';
import { type FileModel, type FileOperator, readTflite } from './read.js';
import { isUnsupported, refuseFloatModel, refuseUnsupported } from './refusals.js';
import { Scope, type Shared } from './scope.js';
import { damaged } from './table.js';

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

function startImport(model: FileModel): Shared {
  const nodes = new NodeBuilder(model.main.tensorCount);
  let inlinedOperators = 0;
  const shared: Shared = {
    model,
    nodes,
    twins: new Twins(nodes),
    states: [],
    variables: new Map(),
    constants: new Map(),
    inline(index, inputs, from, isInitialising = from.isInitialising) {
      const graph = model.subgraph(index);
      inlinedOperators += graph.operators.length + 1;
      checkLimit('operators in a model', inlinedOperators);
      checkLimit('subgraphs within each other', from.depth + 1);
      if (graph.inputs.length !== inputs.length)
        throw damaged(`subgraph ${index} takes other inputs`);
      const scope = new Scope(shared, graph, from.depth + 1, isInitialising);
      return within(`subgraph ${index}`, () => {
        refuseUnsupported(graph, false);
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

/** Turns a .tflite file into the integer graph that gives the same bytes as TFLite Micro. */
export function importTflite(bytes: Uint8Array, options: ImportOptions = {}): Graph {
  const model = readTflite(bytes);
  const file = options.outputs ? cutAt(model.main, options.outputs) : model.main;
  refuseFloatModel(file);
  refuseUnsupported(file, true);
  if (file.inputs.length === 0 || file.outputs.length === 0)
    throw damaged('it lacks inputs or outputs');

  const shared = startImport(model);
  const scope = new Scope(shared, file);
  const inputs = file.inputs.map((input) => inputPort(scope, input));
  for (const operator of file.operators) {
    try {
      importOperator(operator, scope);
    } catch (error) {
      if (!(error instanceof EdgeqError) || error.message.includes('damaged')) throw error;
      const cut = suggestCut(file, (other) => other === operator || isUnsupported(other));
      throw new EdgeqError(error.message, error.hint + cut, error.kind);
    }
  }
  const graph = {
    nodes: shared.nodes.nodes,
    inputs,
    outputs: file.outputs.map((output) => outputPort(scope, output)),
    states: [...shared.states, ...statesOfVariables(shared)],
  };
  validateGraph(graph);
  return graph;
}

import { EdgeqError, within } from '../../../codegen/errors.js';
import type { Graph } from '../../../codegen/ir/graph.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { NodeBuilder } from '../build/node-builder.js';
import { Twins } from '../build/signedness.js';
import { checkLimit, Totals } from '../limits.js';
import { cutAt, describeCut, findCut, findOutputs } from './cut.js';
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
import { damaged } from './table.js';

export interface ImportOptions {
  /** Ends the graph at these tensors, in place of the model's own outputs. */
  readonly outputs?: readonly string[];
}

/** Each try at a cut imports the model again. */
const MOST_CUTS_TRIED = 3;

function importOperator(operator: FileOperator, scope: Scope): void {
  if (scope.depth === 0) scope.shared.nodes.layer = operator.layer;
  within(`layer ${operator.layer} (${operator.name})`, () => {
    IMPORTERS[operator.name](new Layer(operator, scope));
    if (!operator.outputs.every((output) => scope.isComputed(output))) {
      throw damaged(`it has ${operator.outputs.length} outputs`);
    }
  });
}

/** Charges one pass through a graph before it is made. A loop pays for each of its turns. */
function countWork(graph: FileGraph, totals: Totals, counted: Set<FileTensor>): void {
  totals.add('operators in a model', graph.operators.length);
  for (const { inputs, outputs } of [graph, ...graph.operators]) {
    totals.add('operands in a model', inputs.length + outputs.length);
    for (const tensor of [...inputs, ...outputs]) {
      if (!tensor || counted.has(tensor)) continue;
      counted.add(tensor);
      totals.add('bytes of stored constants', tensor.data.length);
    }
  }
}

function startImport(model: FileModel, main: FileGraph): Shared {
  const nodes = new NodeBuilder(model.main.tensorCount);
  const totals = new Totals();
  const counted = new Set<FileTensor>();
  countWork(main, totals, counted);
  const shared: Shared = {
    model,
    nodes,
    twins: new Twins(nodes),
    states: [],
    variables: new Map(),
    constants: new Map(),
    inline(index, inputs, from, isInitialising = from.isInitialising) {
      const graph = model.subgraph(index);
      totals.add('operators in a model', 1);
      countWork(graph, totals, counted);
      checkLimit('subgraphs within each other', from.depth + 1);
      if (graph.inputs.length !== inputs.length)
        throw damaged(`subgraph ${index} takes other inputs`);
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
  if (file.inputs.length === 0 || file.outputs.length === 0) {
    throw damaged('it lacks inputs or outputs');
  }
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

/** Lines for a refusal's hint. A cut is named only once it has been seen to import. */
function suggestCut(model: FileModel, file: FileGraph, refused: Set<FileOperator>): string {
  for (let attempt = 0; attempt < MOST_CUTS_TRIED; attempt++) {
    const cut = findCut(file, (operator) => refused.has(operator) || isUnsupported(operator));
    if (cut.length === 0) break;
    const refusedBefore = refused.size;
    try {
      importGraph(model, cutAt(model.main, cut), refused);
      return describeCut(model.main, cut);
    } catch (error) {
      if (!(error instanceof EdgeqError)) throw error;
      if (refused.size === refusedBefore) break;
    }
  }
  return '';
}

function cutAsAsked(main: FileGraph, names: readonly string[]): FileGraph {
  const file = cutAt(main, findOutputs(main, names));
  if (file.inputs.length > 0) return file;
  throw new EdgeqError(
    "those outputs do not depend on the model's inputs",
    'Give --outputs a tensor further on.',
  );
}

/** Turns a .tflite file into the integer graph that gives the same bytes as TFLite Micro. */
export function importTflite(bytes: Uint8Array, options: ImportOptions = {}): Graph {
  const model = readTflite(bytes);
  const file = options.outputs ? cutAsAsked(model.main, options.outputs) : model.main;
  refuseFloatModel(file);
  const refused = new Set<FileOperator>();
  try {
    return importGraph(model, file, refused);
  } catch (error) {
    // No part of a damaged or oversized file is worth offering.
    if (!(error instanceof EdgeqError) || /damaged|edgeq's limit/.test(error.message)) throw error;
    throw new EdgeqError(error.message, error.hint + suggestCut(model, file, refused), error.kind);
  }
}

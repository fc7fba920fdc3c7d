import { EdgeqError, within } from '../../../../codegen/errors.js';
import type { FloatGraph, FloatPort } from '../../../float/graph.js';
import { FloatBuilder } from '../../build/float-builder.js';
import { checkLimit } from '../../limits.js';
import { cutAsAsked } from '../cut.js';
import type { ImportOptions } from '../import.js';
import {
  type FileGraph,
  type FileModel,
  type FileOperator,
  type FileTensor,
  isTflite,
  readTflite,
} from '../read.js';
import { isFloatModel, refuseOperators } from '../refusals.js';
import { importOrSuggestCut } from '../suggest-cut.js';
import { damaged } from '../table.js';
import { checkShape, describeTensor } from '../tensors.js';
import { Work } from '../work.js';
import { FloatLayer } from './layer.js';
import { FLOAT_IMPORTERS } from './operators/index.js';
import { FloatScope, type FloatShared } from './scope.js';

function isUnsupported({ name }: FileOperator): boolean {
  return !Object.hasOwn(FLOAT_IMPORTERS, name);
}

function refuseUnsupported({ operators }: FileGraph): void {
  refuseOperators(operators.filter(isUnsupported), 'TFLITE_BUILTINS');
}

function importOperator(operator: FileOperator, scope: FloatScope): void {
  if (scope.depth === 0) scope.shared.nodes.layer = operator.layer;
  within(`layer ${operator.layer} (${operator.name})`, () => {
    FLOAT_IMPORTERS[operator.name](new FloatLayer(operator, scope));
    if (!operator.outputs.every((output) => scope.isComputed(output))) {
      throw damaged(`it has ${operator.outputs.length} outputs`);
    }
  });
}

function startImport(work: Work): FloatShared {
  const shared: FloatShared = {
    nodes: new FloatBuilder(),
    constants: new Map(),
    inline(index, inputs, from) {
      const graph = work.enter(index, inputs.length, from.depth + 1);
      const scope = new FloatScope(shared, from.depth + 1);
      return within(`subgraph ${index}`, () => {
        refuseUnsupported(graph);
        for (const [position, input] of graph.inputs.entries())
          scope.define(input, inputs[position]);
        for (const operator of graph.operators) importOperator(operator, scope);
        return graph.outputs.map((output) => scope.read(output));
      });
    },
  };
  return shared;
}

/** Integers that are only ever cast to float, such as pixels, are taken as those floats. */
function inputPort(scope: FloatScope, input: FileTensor, { operators }: FileGraph): FloatPort {
  const isOnlyCast = (): boolean =>
    operators.every(({ name, inputs }) => name === 'CAST' || !inputs.includes(input));
  if (input.type !== 'float32' && !(/^u?int\d+$/.test(input.type) && isOnlyCast())) {
    throw new EdgeqError(
      `the input, ${describeTensor(input)}, is ${input.type}, but a float model's inputs must be float32`,
      'Export the part of the model that starts from floats, such as what follows an embedding.',
    );
  }
  checkShape(input);
  const tensor = scope.shared.nodes.input(input.name, input.shape);
  scope.define(input, tensor);
  return { name: input.name, tensor };
}

function importGraph(model: FileModel, file: FileGraph, refused: Set<FileOperator>): FloatGraph {
  refuseUnsupported(file);
  checkLimit('inputs, outputs and states', file.inputs.length + file.outputs.length);
  const scope = new FloatScope(startImport(new Work(model, file)));
  const inputs = file.inputs.map((input) => inputPort(scope, input, file));
  for (const operator of file.operators) {
    refused.add(operator);
    importOperator(operator, scope);
    refused.delete(operator);
  }
  const outputs = file.outputs.map((output) => ({ name: output.name, tensor: scope.read(output) }));
  return scope.shared.nodes.finish(inputs, outputs);
}

/** Whether it computes in float up to its outputs. Its weights may be float16 or codes. */
export function isFloatTflite(bytes: Uint8Array, options: ImportOptions = {}): boolean {
  return isTflite(bytes) && isFloatModel(cutAsAsked(readTflite(bytes).main, options.outputs));
}

export function importFloatTflite(bytes: Uint8Array, options: ImportOptions = {}): FloatGraph {
  const model = readTflite(bytes);
  const file = cutAsAsked(model.main, options.outputs);
  const canBeOutput = ({ type }: FileTensor): boolean => type === 'float32';
  return importOrSuggestCut(model, file, { importGraph, isUnsupported, canBeOutput });
}

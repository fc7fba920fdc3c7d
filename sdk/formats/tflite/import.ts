import { EdgeqError, within } from '../../../codegen/errors.js';
import type { Graph } from '../../../codegen/ir/graph.js';
import { inertText } from '../../../codegen/ir/print.js';
import { validateGraph } from '../../../codegen/ir/validate.js';
import { GraphBuilder } from './graph-builder.js';
import { Layer } from './layer.js';
import { importAdd } from './operators/add.js';
import { importConv, importDepthwise } from './operators/conv.js';
import { importDense } from './operators/dense.js';
import { importMean } from './operators/mean.js';
import { importPad } from './operators/pad.js';
import { importPool } from './operators/pool.js';
import { importDequantize, importQuantize } from './operators/quantize.js';
import { importReshape } from './operators/reshape.js';
import { importSoftmax } from './operators/softmax.js';
import { type FileGraph, readTflite } from './read.js';
import { CONVERT_TO_INT8 } from './tensors.js';

const IMPORTERS: Readonly<Record<string, (layer: Layer) => void>> = {
  ADD: importAdd,
  AVERAGE_POOL_2D: (layer) => importPool(layer, 'average_pool'),
  CONV_2D: importConv,
  DEPTHWISE_CONV_2D: importDepthwise,
  DEQUANTIZE: importDequantize,
  FULLY_CONNECTED: importDense,
  MAX_POOL_2D: (layer) => importPool(layer, 'max_pool'),
  MEAN: importMean,
  PAD: importPad,
  QUANTIZE: importQuantize,
  RESHAPE: importReshape,
  SOFTMAX: importSoftmax,
};

function refuseUnknownOperators(file: FileGraph): void {
  const layersByName = new Map<string, number[]>();
  for (const { name, layer } of file.operators) {
    if (Object.hasOwn(IMPORTERS, name)) continue;
    const layers = layersByName.get(name) ?? [];
    layers.push(layer);
    layersByName.set(name, layers);
  }
  if (layersByName.size === 0) return;
  const lines = [...layersByName].map(([name, layers]) => {
    const noun = layers.length === 1 ? 'layer' : 'layers';
    return `  ${inertText(name)} (${noun} ${layers.join(', ')})`;
  });
  throw new EdgeqError(
    `it uses operators that edgeq does not support:\n${lines.join('\n')}`,
    `Replace those layers, or export the part of the model before them. Supported: ${Object.keys(IMPORTERS).join(', ')}.`,
  );
}

function refuseFloatModel(file: FileGraph): void {
  const computed = file.operators.flatMap((operator) => operator.outputs);
  if (computed.length === 0 || computed.some((tensor) => tensor.type.includes('int'))) return;
  const hasIntegerWeights = file.operators.some(({ inputs }) => inputs[1]?.type === 'int8');
  const kind = hasIntegerWeights ? 'a hybrid model (int8 weights, float sums)' : 'a float model';
  throw new EdgeqError(`this is ${kind}, but edgeq compiles integer models`, CONVERT_TO_INT8);
}

/** Turns a .tflite file into the integer graph that gives the same bytes as TFLite Micro. */
export function importTflite(bytes: Uint8Array): Graph {
  const file = readTflite(bytes);
  refuseUnknownOperators(file);
  const computesSomething = file.operators.some(({ name }) => name !== 'DEQUANTIZE');
  if (computesSomething) refuseFloatModel(file);

  const builder = new GraphBuilder(file);
  for (const operator of file.operators) {
    within(`layer ${operator.layer} (${operator.name})`, () => {
      IMPORTERS[operator.name](new Layer(operator, builder));
    });
  }
  const graph = builder.finish();
  validateGraph(graph);
  return graph;
}

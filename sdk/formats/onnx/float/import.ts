// Turns a float ONNX model into the float graph. Folding and fusing are left to its passes.
import type { ValueInfoProto } from 'onnx-buf';
import { EdgeqError } from '../../../../codegen/errors.js';
import { type FloatGraph, type FloatPort, isFloatFilter } from '../../../float/graph.js';
import { cutAt, suggestCut } from '../cut.js';
import { quoted } from '../errors.js';
import type { OnnxOptions } from '../import.js';
import { dynamicallyQuantized, kindOf } from '../kind.js';
import { arrange, placedAs } from '../placed.js';
import { type FileGraph, type FileOperator, inputType, readOnnx } from '../read.js';
import { type CutAdvice, refuseUnsupported, withinOperator } from '../refusals.js';
import { fuseCurves } from './curves.js';
import { Layer, Scope } from './layer.js';
import { IMPORTERS } from './operators/index.js';

const WITH_WEIGHTS = ['Conv', 'ConvTranspose', 'Gemm', 'MatMul'];

function isUnsupported({ name }: FileOperator): boolean {
  return !Object.hasOwn(IMPORTERS, name);
}

/** Some exporters name no operator, and only number their results. */
function displayName({ label, name, inputs, outputs }: FileOperator, file: FileGraph): string {
  const hasWeights = WITH_WEIGHTS.includes(name) && file.initializers.has(inputs[1]);
  return label || (hasWeights ? inputs[1].replace(/\.weight$/, '') : outputs[0]);
}

function inputPort(scope: Scope, info: ValueInfoProto): FloatPort {
  const { name } = info;
  const { type, shape } = inputType(info);
  const tensor = scope.nodes.input(name, shape);
  scope.define(name, { kind: 'activation', type, ...placedAs(tensor) });
  return { name, tensor };
}

function outputPort(scope: Scope, name: string): FloatPort {
  const value = scope.read(name);
  if (value.kind === 'activation') return { name, tensor: arrange(scope.nodes, value) };
  throw new EdgeqError(
    `the output ${quoted(name)} does not depend on the model's inputs`,
    'Export the model without that output, or choose others with --outputs.',
  );
}

function lowerFloat(whole: FileGraph, outputs?: readonly string[]): FloatGraph {
  const file = cutAt(whole, outputs);
  const advice: CutAdvice = (refused) => suggestCut(file, whole, refused, () => true);
  refuseUnsupported(file, isUnsupported, advice);
  const scope = new Scope(file);
  const { nodes } = scope;

  const importOperator = (operator: FileOperator): void => {
    nodes.layer = operator.layer;
    const first = nodes.nodes.length;
    withinOperator(operator, advice, () => IMPORTERS[operator.name](new Layer(operator, scope)));
    const made = nodes.nodes.slice(first);
    const filters = made.filter(isFloatFilter);
    const main = filters.length === 1 ? filters[0] : made.at(-1);
    if (main) nodes.name(main.output, displayName(operator, file));
  };

  // Constants come first, since a function that is spelled out is known by them.
  const computing: FileOperator[] = [];
  for (const operator of file.operators) {
    if (scope.readsOnlyConstants(operator)) importOperator(operator);
    else computing.push(operator);
  }
  const { operators } = cutAt({ ...file, operators: fuseCurves(computing, scope) });
  const inputs = file.inputs.map((input) => inputPort(scope, input));
  operators.forEach(importOperator);
  const layers = new Map(operators.flatMap((it) => it.outputs.map((name) => [name, it.layer])));
  const ports = file.outputs.map((output) => {
    nodes.layer = layers.get(output) ?? nodes.layer;
    return outputPort(scope, output);
  });
  return nodes.finish(inputs, ports);
}

/** Gives undefined for a quantized model. Weights that alone are quantized become floats. */
export async function importFloatOnnx(
  bytes: Uint8Array,
  options: OnnxOptions = {},
): Promise<FloatGraph | undefined> {
  const file = await readOnnx(bytes, options.folder);
  const kind = kindOf(file);
  if (kind === 'dynamic') throw dynamicallyQuantized();
  return kind === 'quantized' ? undefined : lowerFloat(file, options.outputs);
}

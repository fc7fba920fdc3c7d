// Turns a quantized ONNX graph into the integer graph.
import { within } from '../../../../codegen/errors.js';
import type { Graph } from '../../../../codegen/ir/graph.js';
import { validateGraph } from '../../../../codegen/ir/validate.js';
import { cutAt, suggestCut } from '../cut.js';
import { describeOperator, type FileGraph, type FileOperator } from '../read.js';
import { type CutAdvice, refuseUnsupported, withinOperator } from '../refusals.js';
import { findFates } from './fates.js';
import { fuseClamps } from './fuse-clamps.js';
import { Layer } from './layer.js';
import { IMPORTERS } from './operators/index.js';
import { inputPort, outputPort } from './ports.js';
import { asQdq } from './qoperator.js';
import { isUnsupported, refuseFloatModel } from './refusals.js';
import { Scope } from './scope.js';
import type { Value } from './values.js';

export interface Lowered {
  readonly graph: Graph;
  /** What became of each of the file's tensors, so that they can be compared one by one. */
  readonly values: ReadonlyMap<string, Value>;
}

function givesCodes({ name }: FileOperator): boolean {
  return /(^|\.)(QuantizeLinear|QLinear\w+|QGemm)$/.test(name);
}

export function lowerQuantized(whole: FileGraph, outputs?: readonly string[]): Lowered {
  refuseFloatModel(whole);
  const file = cutAt(whole, outputs);
  const advice: CutAdvice = (refused) => suggestCut(file, whole, refused, givesCodes);
  refuseUnsupported(file, isUnsupported, advice);
  const scope = new Scope(file);

  const importOperator = (operator: FileOperator): void => {
    scope.nodes.layer = operator.layer;
    withinOperator(operator, advice, () => IMPORTERS[operator.name](new Layer(operator, scope)));
  };

  // Constants come first, since the scales that the look ahead needs are among them.
  const operators: FileOperator[] = [];
  for (const source of file.operators) {
    for (const operator of within(describeOperator(source), () => asQdq(source))) {
      if (scope.readsOnlyConstants(operator)) importOperator(operator);
      else operators.push(operator);
    }
  }
  findFates({ ...file, operators }, scope);
  scope.nodes.layer = 0;
  const inputs = file.inputs.map((input) => inputPort(scope, input));
  operators.forEach(importOperator);
  const ports = file.outputs.map((output) => outputPort(scope, output));

  const graph = fuseClamps({ nodes: scope.nodes.nodes, inputs, outputs: ports, states: [] });
  validateGraph(graph);
  return { graph, values: scope.values };
}

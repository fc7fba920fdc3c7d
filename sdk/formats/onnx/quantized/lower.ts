// Turns a quantized ONNX graph into the integer graph.
import { EdgeqError, within } from '../../../../codegen/errors.js';
import type { Graph } from '../../../../codegen/ir/graph.js';
import { validateGraph } from '../../../../codegen/ir/validate.js';
import { cutAt, suggestCut } from '../cut.js';
import { describeOperator, type FileGraph, type FileOperator } from '../read.js';
import { findFates } from './fates.js';
import { fuseClamps } from './fuse-clamps.js';
import { Layer } from './layer.js';
import { IMPORTERS } from './operators/index.js';
import { inputPort, outputPort } from './ports.js';
import { asQdq } from './qoperator.js';
import { isUnsupported, refuseFloatModel, refuseUnsupported } from './refusals.js';
import { Scope } from './scope.js';
import type { Value } from './values.js';

export interface Lowered {
  readonly graph: Graph;
  /** What became of each of the file's tensors, so that they can be compared one by one. */
  readonly values: ReadonlyMap<string, Value>;
}

export function lowerQuantized(whole: FileGraph, outputs?: readonly string[]): Lowered {
  refuseFloatModel(whole);
  const file = cutAt(whole, outputs);
  refuseUnsupported(file, () => suggestCut(file, whole, isUnsupported));
  const scope = new Scope(file);

  const importOperator = (operator: FileOperator): void => {
    scope.nodes.layer = operator.layer;
    try {
      within(describeOperator(operator), () =>
        IMPORTERS[operator.name](new Layer(operator, scope)),
      );
    } catch (error) {
      if (!(error instanceof EdgeqError) || error.message.includes('damaged')) throw error;
      const cut = suggestCut(file, whole, ({ layer }) => layer === operator.layer);
      throw new EdgeqError(error.message, error.hint + cut, error.kind);
    }
  };

  // Constants come first, since the scales that the look ahead needs are among them.
  const operators: FileOperator[] = [];
  for (const source of file.operators) {
    for (const operator of within(describeOperator(source), () => asQdq(source))) {
      const isConstant = operator.inputs.every((input) => input === '' || scope.isConstant(input));
      if (isConstant) importOperator(operator);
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

// Truth values are uint8 codes of 0 and 1.
import type { BinaryKind, Term } from '../../../../codegen/ir/graph.js';
import { type Tensor, withRank } from '../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { addBinary, RAW, unscaled } from '../../build/arithmetic.js';
import { reshape } from '../../build/movement.js';
import type { Layer } from '../layer.js';

const TRUTH = unscaled({ lowest: 0, highest: 1 });

function termOf({ type, quantization }: Tensor): Term {
  if (type !== 'int8') return RAW;
  return {
    zeroPoint: quantization.zeroPoint,
    shift: 8,
    rescale: quantizeMultiplier(quantization.scale),
  };
}

function compare(
  kind: BinaryKind,
  order: 'as given' | 'swapped' = 'as given',
): (layer: Layer) => void {
  return (layer) => {
    const first = layer.input(
      0,
      layer.fileInput(0).type === 'bool' ? ['uint8'] : ['int8', 'int16', 'int32'],
    );
    const second = layer.input(1, [first.type]);
    const [left, right] = order === 'swapped' ? [second, first] : [first, second];
    layer.finish(
      addBinary(
        layer.nodes,
        kind,
        [left, right],
        layer.output(['uint8']),
        [termOf(left), termOf(right)],
        TRUTH,
      ),
    );
  };
}

function importNot(layer: Layer): void {
  layer.finish(
    layer.nodes.lookup(layer.input(0, ['uint8']), layer.output(['uint8']), (code) =>
      Number(code === 0),
    ),
  );
}

/** The old SELECT lines a condition of one axis up with the values' first axis, not their last. */
function importSelect(layer: Layer, alignsFirstAxis: boolean): void {
  const ifTrue = layer.input(1, ['int8', 'int16', 'int32']);
  const ifFalse = layer.input(2, [ifTrue.type]);
  let condition = layer.input(0, ['uint8']);
  if (alignsFirstAxis && condition.shape.length === 1 && ifTrue.shape.length > 1) {
    condition = reshape(
      layer.nodes,
      condition,
      withRank(condition.shape, ifTrue.shape.length).reverse(),
    );
  }
  layer.emit({
    op: 'select',
    inputs: [condition, ifTrue, ifFalse],
    output: layer.output([ifTrue.type]),
  });
}

export const COMPARISON_IMPORTERS = {
  EQUAL: compare('equal'),
  NOT_EQUAL: compare('not_equal'),
  LESS: compare('less'),
  LESS_EQUAL: compare('less_equal'),
  GREATER: compare('less', 'swapped'),
  GREATER_EQUAL: compare('less_equal', 'swapped'),
  LOGICAL_AND: compare('minimum'),
  LOGICAL_OR: compare('maximum'),
  LOGICAL_NOT: importNot,
  SELECT: (layer: Layer) => importSelect(layer, true),
  SELECT_V2: (layer: Layer) => importSelect(layer, false),
};

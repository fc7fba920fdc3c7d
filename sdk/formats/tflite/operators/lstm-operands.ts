import { EdgeqError } from '../../../../codegen/errors.js';
import type { BaseLayer } from '../base-layer.js';
import { ACTIVATIONS } from '../schema.js';
import type { Table } from '../table.js';

/** Positions among the operator's inputs. Each list of gates runs input, forget, cell, output. */
export const INPUT_WEIGHTS = 1;
export const RECURRENT_WEIGHTS = 5;
export const BIASES = 12;
export const HIDDEN_STATE = 18;
export const CELL_STATE = 19;
const VARIANT_INPUTS = [9, 10, 11, 16, 17, 20, 21, 22, 23];
/** Here the three logistic gates come first, so that one call covers them. */
export const GATE_ORDER = [0, 1, 3, 2];

/** Refuses the variants that edgeq does not have. */
export function plainLstmOptions(layer: BaseLayer): Table<'UnidirectionalSequenceLSTMOptions'> {
  const { operator } = layer;
  const options = layer.options('UnidirectionalSequenceLSTMOptions');
  const activation = ACTIVATIONS[options.byte('fused_activation_function')];
  if (
    VARIANT_INPUTS.some((position) => operator.inputs[position]) ||
    !operator.inputs[INPUT_WEIGHTS] ||
    activation !== 'TANH'
  ) {
    throw new EdgeqError(
      'it has peepholes, a projection, layer normalisation, coupled gates or an activation other than tanh',
      "Use Keras's LSTM with its default settings, or export the layer with unroll=True.",
    );
  }
  return options;
}

// What can be refused from the list of operators alone.
import { EdgeqError } from '../../../../codegen/errors.js';
import { QUANTIZE_WITH_DATA } from '../../hints.js';
import { dynamicallyQuantized, kindOf } from '../kind.js';
import type { FileGraph, FileOperator } from '../read.js';
import { IMPORTERS } from './operators/index.js';
import { isQOperator } from './qoperator.js';

export function isUnsupported(operator: FileOperator): boolean {
  return !Object.hasOwn(IMPORTERS, operator.name) && !isQOperator(operator);
}

const FLOAT_KINDS = {
  float: 'a float model',
  hybrid: 'a hybrid model (integer weights, float sums)',
};

export function refuseFloatModel(file: FileGraph): void {
  const kind = kindOf(file);
  if (kind === 'quantized') return;
  if (kind === 'dynamic') throw dynamicallyQuantized();
  throw new EdgeqError(
    `this is ${FLOAT_KINDS[kind]}, but edgeq compiles integer models`,
    QUANTIZE_WITH_DATA,
  );
}

import type { ValueInfoProto } from 'onnx-buf';
import { EdgeqError } from '../../../../codegen/errors.js';
import type { Port } from '../../../../codegen/ir/graph.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import type { Format } from '../../build/node-builder.js';
import { Twins } from '../../build/signedness.js';
import { quoted } from '../errors.js';
import { arrange, placedAs } from '../placed.js';
import { inputType } from '../read.js';
import { formatOf, formatSpanningFinite, storageOf } from './formats.js';
import type { Scope } from './scope.js';
import { convert, possibleReals } from './values.js';

function unsignedFormat({ quantization: { scale, zeroPoint } }: Format): Format {
  return {
    type: 'uint8',
    quantization: { scale, zeroPoint: zeroPoint + storageOf('uint8').offset },
  };
}

function noUint16(name: string): EdgeqError {
  return new EdgeqError(
    `${quoted(name)} is uint16, which an input or output cannot be`,
    'Use int16, or let the model convert from and to float at its edges.',
  );
}

export function inputPort(scope: Scope, info: ValueInfoProto): Port {
  const { nodes } = scope;
  const { name } = info;
  const { type, shape } = inputType(info);
  const fate = scope.fateOf(name);
  const stated = typeof fate === 'object' ? fate : undefined;
  if (type === 'uint16') throw noUint16(name);
  if (type === 'float' && !stated) {
    throw new EdgeqError(
      `the float input ${quoted(name)} does not go straight to one QuantizeLinear`,
      'Leave any scaling of the input to your own code, and quantize the model with quantize_static.',
    );
  }
  const plain = stated && type === 'float' ? stated : formatOf(type, 1, 0);
  const format = stated?.type === plain.type ? stated : plain;
  const tensor = {
    ...nodes.temporary(type === 'uint8' ? unsignedFormat(format) : format, shape),
    name,
  };
  scope.define(name, { kind: 'activation', type, ...placedAs(new Twins(nodes).signedOf(tensor)) });
  return { name, tensor, declaredType: type === 'float' ? 'float32' : tensor.type };
}

export function outputPort(scope: Scope, name: string): Port {
  const { nodes } = scope;
  const value = scope.read(name);
  if (value.kind !== 'activation' || value.tensor.constant) {
    throw new EdgeqError(
      `the output ${quoted(name)} is not computed by any integer layer`,
      'Export the model without that output, or choose others with --outputs.',
    );
  }
  if (value.type === 'uint16') throw noUint16(name);
  const settled = value.apply
    ? convert(nodes, value, formatSpanningFinite(possibleReals(value)))
    : value;
  const signed = arrange(nodes, settled);
  const { offset } = storageOf('uint8');
  const toUnsigned = (): Tensor =>
    nodes.lookup(
      signed,
      nodes.temporary(unsignedFormat(signed), signed.shape),
      (code) => code + offset,
    );
  const tensor = value.type === 'uint8' ? toUnsigned() : signed;
  if (value.type === 'int64') return { name, tensor, declaredType: 'int64' };
  return { name, tensor, declaredType: value.type === 'float' ? 'float32' : tensor.type };
}

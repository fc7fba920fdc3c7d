// Between the types that a model declares at its edges and the codes of its integer core.
import type { Port } from '../../codegen/ir/graph.js';
import {
  allocate,
  byteCount,
  type ElementType,
  fromBytes,
  type TensorData,
} from '../../codegen/ir/tensor.js';
import { dequantizeValue, quantizeValue } from '../../sdk/quantize/codes.js';

/** Cuts raw bytes into samples with a tensor for each port. */
export function splitSamples(
  ports: readonly Port[],
  bytes: Uint8Array,
  types: 'declared' | 'codes',
): TensorData[][] {
  const samples: TensorData[][] = [];
  let offset = 0;
  const take = (type: ElementType, port: Port): TensorData => {
    const start = offset;
    offset += byteCount({ type, shape: port.tensor.shape });
    if (offset > bytes.length) throw new Error('the last sample is incomplete');
    return fromBytes(type, bytes.subarray(start, offset));
  };
  while (offset < bytes.length) {
    samples.push(
      ports.map((port) =>
        take(
          types === 'declared' && port.declaredType === 'float32' ? 'float32' : port.tensor.type,
          port,
        ),
      ),
    );
  }
  return samples;
}

export function toCodes(ports: readonly Port[], sample: readonly TensorData[]): TensorData[] {
  return ports.map(({ tensor, declaredType }, index) => {
    const data = sample[index];
    if (declaredType !== 'float32') return data;
    return allocate(tensor.type, data.length).map((_, at) => quantizeValue(data[at], tensor));
  });
}

export function toDeclared(ports: readonly Port[], sample: readonly TensorData[]): TensorData[] {
  return ports.map(({ tensor, declaredType }, index) =>
    declaredType === 'float32'
      ? Float32Array.from(sample[index], (code) => dequantizeValue(code, tensor))
      : sample[index],
  );
}

import { EdgeqError, within } from '../codegen/errors.js';
import { describeShape, inertText } from '../codegen/ir/print.js';
import {
  allocate,
  byteCount,
  bytesOf,
  type ElementType,
  elementCount,
  fromBytes,
  isDataOfType,
  type Shape,
  type TensorData,
} from '../codegen/ir/tensor.js';
import { sum } from '../codegen/numbers.js';
import { checkedCodes, takesOnlyCodes } from './codes.js';
import type { PortInfo } from './model.js';
import { quantizeArray } from './quantize-array.js';

/** An array for each port, holding that port's tensors of all the samples one after another. */
export type Batch = readonly TensorData[];

/** What a caller may give for an input. A BigInt64Array suits one that is declared as int64. */
export type InputData = TensorData | BigInt64Array;

export interface Layout {
  readonly type: ElementType;
  readonly shape: Shape;
}

export function describePort(role: 'input' | 'output', index: number, port: PortInfo): string {
  return `${role} ${index} ("${inertText(port.name)}")`;
}

export function bytesPerSample(layouts: readonly Layout[]): number {
  return sum(layouts.map(byteCount));
}

/** Throws unless the batch holds the same whole number of samples for each port. */
export function countSamples(batch: readonly InputData[], layouts: readonly Layout[]): number {
  if (
    !Array.isArray(batch) ||
    batch.length !== layouts.length ||
    batch.some((data) => !ArrayBuffer.isView(data))
  ) {
    throw new EdgeqError(
      `the samples must be a list of ${layouts.length} typed array(s)`,
      "Give one array for each tensor, in the model's order.",
    );
  }
  const counts = layouts.map((layout, index) => {
    const count = batch[index].length / elementCount(layout);
    if (Number.isInteger(count)) return count;
    throw new EdgeqError(
      `array ${index} has ${batch[index].length} values, but a sample of ${describeShape(layout.shape)} has ${elementCount(layout)}`,
      'Give a whole number of samples.',
    );
  });
  if (counts.every((count) => count === counts[0])) return counts[0];
  throw new EdgeqError(
    `the arrays hold different numbers of samples: ${counts.join(', ')}`,
    'Give the same number of samples in each.',
  );
}

/** Checks a caller's inputs, and quantizes those that are real values. */
export function inputCodes(
  inputs: readonly InputData[],
  ports: readonly PortInfo[],
  onWarning?: (message: string) => void,
): TensorData[] {
  countSamples(inputs, ports);
  return ports.map((port, index) => {
    const data: unknown = inputs[index];
    if (isDataOfType(data, port.type) && port.declaredType !== 'bool') return data;
    const place = describePort('input', index, port);
    if (takesOnlyCodes(port, data instanceof Float32Array))
      return within(place, () => checkedCodes(inputs[index], port));
    if (data instanceof Float32Array) {
      const warn = (message: string): void => onWarning?.(`${place}: ${message}`);
      return within(place, () => quantizeArray(data, port, warn));
    }
    throw new EdgeqError(
      `${place} takes ${port.type} codes, but was given a ${inputs[index].constructor.name}`,
      `Give codes as ${allocate(port.type, 0).constructor.name}, or real values as Float32Array.`,
    );
  });
}

/** Views of samples `start` up to, but not including, `end`. */
export function sliceSamples(
  batch: Batch,
  layouts: readonly Layout[],
  start: number,
  end = start + 1,
): TensorData[] {
  return layouts.map((layout, index) => {
    const size = elementCount(layout);
    return batch[index].subarray(start * size, end * size);
  });
}

/** Lays samples one after another, each with its tensors in order: the form of a .bin file. */
export function interleave(batch: Batch, layouts: readonly Layout[]): Uint8Array {
  // Buffer.from copies small arrays into a pool, which takes less time than a small model does.
  if (layouts.length === 1) return Buffer.from(bytesOf(batch[0]));
  const count = countSamples(batch, layouts);
  const bytes = new Uint8Array(sum(batch.map((data) => data.byteLength)));
  let offset = 0;
  for (let sample = 0; sample < count; sample++) {
    for (const tensor of sliceSamples(batch, layouts, sample)) {
      bytes.set(bytesOf(tensor), offset);
      offset += tensor.byteLength;
    }
  }
  return bytes;
}

/** Undoes `interleave`. */
export function deinterleave(bytes: Uint8Array, layouts: readonly Layout[]): TensorData[] {
  if (layouts.length === 1) return [fromBytes(layouts[0].type, bytes)];
  const count = bytes.length / bytesPerSample(layouts);
  const batch = layouts.map((layout) => allocate(layout.type, count * elementCount(layout)));
  let offset = 0;
  for (let sample = 0; sample < count; sample++) {
    for (const tensor of sliceSamples(batch, layouts, sample)) {
      bytesOf(tensor).set(bytes.subarray(offset, offset + tensor.byteLength));
      offset += tensor.byteLength;
    }
  }
  return batch;
}

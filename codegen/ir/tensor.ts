import { product } from '../numbers.js';

export type ElementType = 'int8' | 'uint8' | 'int16' | 'int32' | 'float32';
export type TensorData = Int8Array | Uint8Array | Int16Array | Int32Array | Float32Array;
export type Shape = readonly number[];

/** real value = scale × (code − zeroPoint). */
export interface Quantization {
  readonly scale: number;
  readonly zeroPoint: number;
}

export interface Tensor {
  /** Stays the same when a pass rewrites the tensor, so that results can be traced to the source. */
  readonly id: number;
  readonly name: string;
  readonly type: ElementType;
  /** Row-major. Images are [batch, height, width, channels]. */
  readonly shape: Shape;
  /** The scale only tells people what the codes mean: no kernel computes with it. */
  readonly quantization: Quantization;
  readonly constant?: TensorData;
}

export interface Range {
  readonly lowest: number;
  readonly highest: number;
}

export const MAX_RANK = 6;

export const INTEGER_TYPES: readonly ElementType[] = ['int8', 'uint8', 'int16', 'int32'];

const ARRAY_TYPES = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  int32: Int32Array,
  float32: Float32Array,
} as const;

export const TYPE_RANGES: Readonly<Record<ElementType, Range>> = {
  int8: { lowest: -128, highest: 127 },
  uint8: { lowest: 0, highest: 255 },
  int16: { lowest: -32768, highest: 32767 },
  int32: { lowest: -(2 ** 31), highest: 2 ** 31 - 1 },
  float32: { lowest: -Infinity, highest: Infinity },
};

export function elementBytes(type: ElementType): number {
  return ARRAY_TYPES[type].BYTES_PER_ELEMENT;
}

export function elementCount(tensor: { readonly shape: Shape }): number {
  return product(tensor.shape);
}

export function byteCount(tensor: { readonly shape: Shape; readonly type: ElementType }): number {
  return elementCount(tensor) * elementBytes(tensor.type);
}

/** The size of the last axis. */
export function channelCount(tensor: { readonly shape: Shape }): number {
  return tensor.shape.at(-1) ?? 1;
}

export function allocate(type: ElementType, count: number): TensorData {
  return new ARRAY_TYPES[type](count);
}

export function isDataOfType(data: unknown, type: ElementType): data is TensorData {
  return data instanceof ARRAY_TYPES[type];
}

export function bytesOf(data: ArrayBufferView): Uint8Array {
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

/** Copies, since `bytes` need not be aligned for the type. */
export function fromBytes(type: ElementType, bytes: Uint8Array): TensorData {
  const data = allocate(type, bytes.length / elementBytes(type));
  bytesOf(data).set(bytes);
  return data;
}

/** Whether a code means the same in both. */
export function sameFormat(
  first: Pick<Tensor, 'type' | 'quantization'>,
  second: typeof first,
): boolean {
  const [mine, theirs] = [first.quantization, second.quantization];
  return (
    first.type === second.type && mine.scale === theirs.scale && mine.zeroPoint === theirs.zeroPoint
  );
}

export function sameShape(first: Shape, second: Shape): boolean {
  return first.length === second.length && first.every((size, axis) => size === second[axis]);
}

/** How many elements apart neighbours along each axis lie. */
export function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => product(shape.slice(axis + 1)));
}

/** Strides that walk `shape` as if it were stretched to `target`: 0 along repeated axes. */
export function broadcastStrides(shape: Shape, target: Shape): number[] {
  const padded = withRank(shape, target.length);
  return stridesOf(padded).map((stride, axis) => (padded[axis] === 1 ? 0 : stride));
}

/** Puts axes of size 1 in front. */
export function withRank(shape: Shape, rank: number): number[] {
  return [...new Array<number>(rank - shape.length).fill(1), ...shape];
}

export function coordinatesOf(index: number, shape: Shape): number[] {
  return stridesOf(shape).map((stride, axis) => Math.floor(index / stride) % shape[axis]);
}

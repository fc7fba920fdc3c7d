// A value as blobs: one for each large buffer, and a root for the rest. V8's serializer keeps shared
// references and maps, and cannot carry code.
import { DefaultDeserializer, DefaultSerializer, deserialize, serialize } from 'node:v8';
import { invariant } from '../../../codegen/errors.js';
import {
  type Blob,
  type BlobName,
  type BlobNamer,
  type FetchBlob,
  fewAtATime,
  newBytes,
} from './blobs.js';

/** Less than this costs more to ask for than to send again. */
const FEWEST_BYTES_APART = 16 * 1024;
const WIDEST_ELEMENT_BYTES = 8;

interface ViewType {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT?: number;
}

const VIEW_TYPES: readonly ViewType[] = [
  ...[Float32Array, Float64Array, Int8Array, Int16Array, Int32Array, BigInt64Array],
  ...[Uint8Array, Uint8ClampedArray, Uint16Array, Uint32Array, BigUint64Array, DataView],
];

/** The part of a buffer that is sent. */
interface Span {
  readonly index: number;
  start: number;
  end: number;
}

/** A span's bytes, or the name of the blob that has them. */
interface Piece {
  readonly start: number;
  readonly isShared: boolean;
  readonly contents: Uint8Array | BlobName;
}

interface Root {
  readonly structure: Uint8Array;
  readonly pieces: readonly Piece[];
}

interface Received {
  readonly start: number;
  readonly buffer: ArrayBufferLike;
}

export interface Parcel {
  readonly root: BlobName;
  /** The root is one of them. */
  readonly blobs: readonly Blob[];
}

/** Writes a typed array as a place in a buffer, and notes how much of each buffer is in use. */
class ViewWriter extends DefaultSerializer {
  readonly spans = new Map<ArrayBufferLike, Span>();

  _writeHostObject(view: ArrayBufferView): void {
    const type = VIEW_TYPES.findIndex((candidate) => view instanceof candidate);
    invariant(type >= 0, 'a job holds only plain data');
    this.writeUint32(type);
    this.writeUint32(this.spanAround(view).index);
    this.writeDouble(view.byteOffset);
    this.writeDouble(view.byteLength);
  }

  /** A shared buffer goes whole, so that it is the same blob whichever views a job has on it. */
  private spanAround({ buffer, byteOffset, byteLength }: ArrayBufferView): Span {
    const isShared = buffer instanceof SharedArrayBuffer;
    const start = isShared ? 0 : byteOffset - (byteOffset % WIDEST_ELEMENT_BYTES);
    const end = isShared ? buffer.byteLength : byteOffset + byteLength;
    const span = this.spans.get(buffer) ?? { index: this.spans.size, start, end };
    span.start = Math.min(span.start, start);
    span.end = Math.max(span.end, end);
    this.spans.set(buffer, span);
    return span;
  }
}

class ViewReader extends DefaultDeserializer {
  private readonly received: readonly Received[];

  constructor(structure: Uint8Array, received: readonly Received[]) {
    super(structure);
    this.received = received;
  }

  _readHostObject(): ArrayBufferView {
    const Type = VIEW_TYPES[this.readUint32()];
    const { buffer, start } = this.received[this.readUint32()];
    const byteOffset = this.readDouble() - start;
    const length = this.readDouble() / (Type.BYTES_PER_ELEMENT ?? 1);
    return new Type(buffer, byteOffset, length);
  }
}

/** The blobs are views on the value's own buffers, which must not change until they are sent. */
export async function pack(value: unknown, namer: BlobNamer): Promise<Parcel> {
  const writer = new ViewWriter();
  writer.writeHeader();
  writer.writeValue(value);
  const blobs: Blob[] = [];
  const pieces: Piece[] = [];
  for (const [buffer, { start, end }] of writer.spans) {
    const bytes = new Uint8Array(buffer, start, end - start);
    const blob = bytes.length < FEWEST_BYTES_APART ? undefined : await namer.blobOf(bytes);
    if (blob) blobs.push(blob);
    const isShared = buffer instanceof SharedArrayBuffer;
    pieces.push({ start, isShared, contents: blob?.name ?? bytes });
  }
  const root: Root = { structure: writer.releaseBuffer(), pieces };
  const rootBlob = await namer.blobOf(serialize(root));
  return { root: rootBlob.name, blobs: [...blobs, rootBlob] };
}

async function receive({ start, isShared, contents }: Piece, fetch: FetchBlob): Promise<Received> {
  const isInRoot = contents instanceof Uint8Array;
  const bytes = isInRoot ? contents : await fetch(contents);
  if (isShared && !isInRoot) return { start, buffer: bytes.buffer };
  // Two buffers that are equal now, such as two of zeros, must stay free to differ.
  const copy = newBytes(bytes.length, isShared);
  copy.set(bytes);
  return { start, buffer: copy.buffer };
}

export async function unpack(root: BlobName, fetch: FetchBlob): Promise<unknown> {
  const { structure, pieces }: Root = deserialize(await fetch(root));
  const received = await fewAtATime(pieces, (piece) => receive(piece, fetch));
  const reader = new ViewReader(structure, received);
  reader.readHeader();
  return reader.readValue();
}

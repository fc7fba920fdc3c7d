// The protobuf library is loaded only here, and only when needed: it would slow every command's start.
import type { BinaryReader } from '@bufbuild/protobuf/wire';
import type { ModelProto } from 'onnx-buf';
import { EdgeqError } from '../../../codegen/errors.js';
import { checkLimit } from '../limits.js';
import { damaged } from './errors.js';

const IR_VERSION_TAG = 0x08;
const HIGHEST_PLAUSIBLE_IR_VERSION = 31;
/** The tags of a model's producer, version, domain, description, graph and operator sets. */
const SECOND_TAGS = [0x12, 0x1a, 0x22, 0x28, 0x32, 0x3a, 0x42];
const GRAPH_FIELD = 7;
const NODE_FIELD = 1;
const LENGTH_DELIMITED = 2;

/** ONNX has no signature, but every writer puts the model's fields in the same order. */
export function isOnnx([tag, version, nextTag]: Uint8Array): boolean {
  return (
    tag === IR_VERSION_TAG &&
    version >= 1 &&
    version <= HIGHEST_PLAUSIBLE_IR_VERSION &&
    SECOND_TAGS.includes(nextTag)
  );
}

function* fieldsOf(reader: BinaryReader): Generator<[number, Uint8Array]> {
  while (reader.pos < reader.len) {
    const [field, wireType] = reader.tag();
    if (wireType === LENGTH_DELIMITED) yield [field, reader.bytes()];
    else reader.skip(wireType, field);
  }
}

/** A decoded entry is far larger than its bytes, so they are counted first. */
function checkCounts(bytes: Uint8Array, Reader: typeof BinaryReader): void {
  let operators = 0;
  let others = 0;
  for (const [field, contents] of fieldsOf(new Reader(bytes))) {
    if (field !== GRAPH_FIELD) continue;
    for (const [entry] of fieldsOf(new Reader(contents))) {
      if (entry === NODE_FIELD) operators++;
      else others++;
    }
  }
  checkLimit('operators in a model', operators);
  checkLimit('tensors in a model', others);
}

export async function decodeModel(bytes: Uint8Array): Promise<ModelProto> {
  const [{ fromBinary }, wire, { ModelProtoSchema }] = await Promise.all([
    import('@bufbuild/protobuf'),
    import('@bufbuild/protobuf/wire'),
    import('onnx-buf'),
  ]);
  try {
    checkCounts(bytes, wire.BinaryReader);
    return fromBinary(ModelProtoSchema, bytes, { readUnknownFields: false });
  } catch (error) {
    if (error instanceof EdgeqError) throw error;
    throw damaged('it starts as an ONNX model, but is truncated or garbled');
  }
}

import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip, createInflateRaw } from 'node:zlib';
import yauzl from 'yauzl';
import { EdgeqError, messageOf } from '../../../../codegen/errors.js';
import { inertText } from '../../../../codegen/ir/print.js';
import { arrayNameOf, damagedArchive } from '../../samples/npz.js';
import { BLOCK_BYTES, type Files, type Span } from '../files.js';

const STORED = 0;
const DEFLATED = 8;
/** A gzip stream ends with the CRC-32 of its contents, and their length. */
const GZIP_TRAILER_BYTES = 8;

/** Gives the member's .npy file, which is unpacked when it is first asked for. */
export type Member = () => Promise<Span>;

class SpanReader extends yauzl.RandomAccessReader {
  constructor(private readonly span: Span) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.span.slice(start, end - start).blocks());
  }
}

/** zlib.crc32 is newer than the oldest Node that edgeq runs on. */
async function checksumOf(contents: Span): Promise<number> {
  let tail = Buffer.alloc(0);
  const gzip = createGzip({ level: 0, chunkSize: BLOCK_BYTES });
  await pipeline(contents.blocks(), gzip, async (chunks: AsyncIterable<Buffer>) => {
    for await (const chunk of chunks) {
      tail = Buffer.concat([tail, chunk.subarray(-GZIP_TRAILER_BYTES)]);
      tail = tail.subarray(-GZIP_TRAILER_BYTES);
    }
  });
  return tail.readUInt32LE(0);
}

async function inflate(packed: Span, size: number, files: Files): Promise<Span> {
  const copy = files.scratch();
  const inflater = createInflateRaw({ chunkSize: BLOCK_BYTES });
  await pipeline(packed.blocks(), inflater, async (chunks: AsyncIterable<Buffer>) => {
    for await (const chunk of chunks) {
      copy.append(chunk);
      if (copy.contents().size > size) throw damagedArchive('an array is longer than it says');
    }
  });
  return copy.contents();
}

async function unpack(packed: Span, entry: yauzl.Entry, files: Files): Promise<Span> {
  const { compressionMethod, uncompressedSize, crc32, fileName } = entry;
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(compressionMethod)) {
    throw new EdgeqError(
      'it is encrypted, or compressed in a way that NumPy does not write',
      'Save it again with numpy.savez or numpy.savez_compressed.',
    );
  }
  const isStored = compressionMethod === STORED;
  const contents = isStored ? packed : await inflate(packed, uncompressedSize, files);
  if ((await checksumOf(contents)) === crc32) return contents;
  throw damagedArchive(`${inertText(fileName)} fails its checksum`);
}

function asDamage(error: unknown): never {
  throw error instanceof EdgeqError ? error : damagedArchive(messageOf(error));
}

async function listMembers(file: Span, files: Files): Promise<Map<string, Member>> {
  const reader = new SpanReader(file);
  const zip = await yauzl.fromRandomAccessReaderPromise(reader, file.size, { autoClose: false });
  const members = new Map<string, Member>();
  for await (const entry of zip.eachEntry()) {
    const name = arrayNameOf(entry.fileName);
    if (name === undefined) continue;
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const packed = file.slice(fileDataStart, entry.compressedSize);
    let contents: Promise<Span> | undefined;
    members.set(name, () => {
      contents ??= unpack(packed, entry, files).catch(asDamage);
      return contents;
    });
  }
  return members;
}

/** The arrays of an .npz file by name, in the order that they were saved. */
export async function openArchive(file: Span, files: Files): Promise<Map<string, Member>> {
  const members = await listMembers(file, files).catch(asDamage);
  if (members.size > 0) return members;
  throw new EdgeqError(
    'it is a zip archive with no NumPy arrays in it',
    'Unpack an archive of images, save a spreadsheet as CSV, or save arrays with numpy.savez.',
  );
}

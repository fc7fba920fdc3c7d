import { gzipSync } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { Totals } from '../limits.js';

const SUFFIX = '.npy';
/** A fixed date, so that the same arrays give the same file. */
const TIMESTAMP = new Date(2000, 0, 1);

export function isZip(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, 4)).toString('latin1') === 'PK\x03\x04';
}

/** Undefined for a member that is not an array. */
export function arrayNameOf(member: string): string | undefined {
  const isArray = member.endsWith(SUFFIX) && !member.startsWith('__MACOSX/');
  return isArray ? member.slice(0, -SUFFIX.length) : undefined;
}

export function damagedArchive(cause: string): EdgeqError {
  return new EdgeqError(
    `this is not a whole .npz archive: ${cause}`,
    'Save it again with numpy.savez.',
  );
}

/** fflate neither checks nor shows a member's CRC-32, so look for it in the archive's bytes. */
function hasChecksumOf(archive: Uint8Array, member: Uint8Array): boolean {
  const checksum = gzipSync(member, { level: 0 }).subarray(-8, -4);
  return Buffer.from(archive.buffer, archive.byteOffset, archive.length).includes(checksum);
}

/** The .npy files in the archive, by array name, in the order that they were saved. */
export function decodeNpz(bytes: Uint8Array): Map<string, Uint8Array> {
  const totals = new Totals();
  let members: Record<string, Uint8Array>;
  try {
    members = unzipSync(bytes, {
      filter: ({ name, originalSize }) => {
        const isArray = arrayNameOf(name) !== undefined;
        if (isArray) totals.add('bytes in a file', originalSize);
        return isArray;
      },
    });
  } catch (error) {
    throw error instanceof EdgeqError ? error : damagedArchive(messageOf(error));
  }
  const arrays = new Map<string, Uint8Array>();
  for (const [name, member] of Object.entries(members)) {
    if (!hasChecksumOf(bytes, member))
      throw damagedArchive(`${inertText(name)} fails its checksum`);
    arrays.set(name.slice(0, -SUFFIX.length), member);
  }
  if (arrays.size === 0) throw damagedArchive('it holds no arrays');
  return arrays;
}

export function encodeNpz(arrays: ReadonlyMap<string, Uint8Array>): Uint8Array {
  const members = [...arrays].map(([name, array]) => [name + SUFFIX, array] as const);
  return zipSync(Object.fromEntries(members), { level: 0, mtime: TIMESTAMP });
}

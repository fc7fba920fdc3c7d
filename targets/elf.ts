import { invariant } from '../codegen/errors.js';
import { sum } from '../codegen/numbers.js';

export interface Segment {
  /** Where the bytes are stored, which for initialised data is not where they are used. */
  readonly loadAddress: number;
  readonly contents: Buffer;
}

export interface ElfFunction {
  readonly name: string;
  readonly address: number;
  readonly bytes: number;
}

export interface Elf {
  readonly segments: readonly Segment[];
  readonly functions: readonly ElfFunction[];
  /** Code, constants and initial data: what flash has to hold. */
  readonly storedBytes: number;
}

/** Field offsets, by the names that the ELF specification gives them. */
const LAYOUT_32 = {
  header: { phoff: 28, shoff: 32, phentsize: 42, phnum: 44, shentsize: 46, shnum: 48 },
  segment: { offset: 4, paddr: 12, filesz: 16 },
  section: { type: 4, flags: 8, offset: 16, size: 20, link: 24, entsize: 36 },
  symbol: { value: 4, size: 8, info: 12 },
};
const LAYOUT_64: typeof LAYOUT_32 = {
  header: { phoff: 32, shoff: 40, phentsize: 54, phnum: 56, shentsize: 58, shnum: 60 },
  segment: { offset: 8, paddr: 24, filesz: 32 },
  section: { type: 4, flags: 8, offset: 24, size: 32, link: 40, entsize: 56 },
  symbol: { value: 8, size: 16, info: 4 },
};
type Layout = typeof LAYOUT_32;

const PT_LOAD = 1;
const SHT_PROGBITS = 1;
const SHT_SYMTAB = 2;
const SHF_ALLOC = 2;
const STT_FUNC = 2;

export function isElf(file: Buffer): boolean {
  return file.toString('latin1', 0, 4) === '\x7fELF';
}

function entryOffsets(start: number, entryBytes: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => start + index * entryBytes);
}

function readSegments(file: Buffer, { header, segment }: Layout): Segment[] {
  const entries = entryOffsets(
    file.readUInt32LE(header.phoff),
    file.readUInt16LE(header.phentsize),
    file.readUInt16LE(header.phnum),
  );
  return entries
    .filter((at) => file.readUInt32LE(at) === PT_LOAD && file.readUInt32LE(at + segment.filesz) > 0)
    .map((at) => {
      const start = file.readUInt32LE(at + segment.offset);
      const contents = file.subarray(start, start + file.readUInt32LE(at + segment.filesz));
      return { loadAddress: file.readUInt32LE(at + segment.paddr), contents };
    });
}

function readFunctions(
  file: Buffer,
  sections: number[],
  { section, symbol }: Layout,
): ElfFunction[] {
  const table = sections.find((at) => file.readUInt32LE(at + section.type) === SHT_SYMTAB);
  if (table === undefined) return [];
  const names = file.readUInt32LE(
    sections[file.readUInt32LE(table + section.link)] + section.offset,
  );
  const entryBytes = file.readUInt32LE(table + section.entsize);
  const count = file.readUInt32LE(table + section.size) / entryBytes;
  return entryOffsets(file.readUInt32LE(table + section.offset), entryBytes, count)
    .filter((at) => (file[at + symbol.info] & 0xf) === STT_FUNC)
    .map((at) => {
      const nameStart = names + file.readUInt32LE(at);
      const value = file.readUInt32LE(at + symbol.value);
      return {
        name: file.toString('latin1', nameStart, file.indexOf(0, nameStart)),
        // The low bit only marks Thumb code.
        address: value - (value % 2),
        bytes: file.readUInt32LE(at + symbol.size),
      };
    });
}

/** Reads a program that edgeq linked: little-endian, and with no address past 32 bits. */
export function readElf(file: Buffer): Elf {
  invariant(isElf(file), 'the linker writes ELF');
  const layout = file[4] === 2 ? LAYOUT_64 : LAYOUT_32;
  const { header, section } = layout;
  const sections = entryOffsets(
    file.readUInt32LE(header.shoff),
    file.readUInt16LE(header.shentsize),
    file.readUInt16LE(header.shnum),
  );
  const stored = sections.filter(
    (at) =>
      file.readUInt32LE(at + section.type) === SHT_PROGBITS &&
      file.readUInt32LE(at + section.flags) & SHF_ALLOC,
  );
  return {
    segments: readSegments(file, layout),
    functions: readFunctions(file, sections, layout),
    storedBytes: sum(stored.map((at) => file.readUInt32LE(at + section.size))),
  };
}

/** The stored bytes from `address` to the end of its segment; none outside the program. */
export function bytesAt(elf: Elf, address: number): Buffer {
  const segment = elf.segments.find(
    ({ loadAddress, contents }) =>
      address >= loadAddress && address < loadAddress + contents.length,
  );
  return segment ? segment.contents.subarray(address - segment.loadAddress) : Buffer.alloc(0);
}

export function functionAt(elf: Elf, address: number): ElfFunction | undefined {
  return elf.functions.find(
    (entry) => address >= entry.address && address < entry.address + entry.bytes,
  );
}

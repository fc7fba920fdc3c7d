import { EdgeqError } from '../codegen/errors.js';

export interface Region {
  readonly origin: number;
  readonly bytes: number;
}

export interface MemoryMap {
  /** The image boots from the start of this region. */
  readonly flash: Region;
  readonly ram: Region;
  /** A second, memory-mapped flash for the weights. */
  readonly constants?: Region;
}

export type RegionName = keyof MemoryMap;

const REGION_NAMES: readonly RegionName[] = ['flash', 'ram', 'constants'];
const UNITS: Readonly<Record<string, number>> = { '': 1, k: 1024, m: 1024 * 1024 };
const ENTRY = /^(\w+)=(0x[0-9a-f]+|\d+):(0x[0-9a-f]+|\d+)([km]?)$/;
// A Cortex-M vector table starts at a multiple of 128, and the stack at a multiple of 16 on RISC-V.
const ALIGNMENTS: Readonly<Record<RegionName, number>> = { flash: 128, ram: 16, constants: 16 };

function refuse(problem: string): never {
  throw new EdgeqError(
    `the memory map ${problem}`,
    'Write it as flash=ADDRESS:SIZE,ram=ADDRESS:SIZE, such as flash=0x08000000:512k,ram=0x20000000:128k.',
  );
}

function regionsOf(map: MemoryMap): [RegionName, Region][] {
  return REGION_NAMES.flatMap((name) =>
    map[name] ? [[name, map[name]] as [RegionName, Region]] : [],
  );
}

export function validateMemoryMap(map: MemoryMap): void {
  const regions = regionsOf(map);
  for (const [name, { origin, bytes }] of regions) {
    if (!Number.isInteger(bytes) || bytes <= 0) refuse(`gives ${name} no usable size`);
    if (origin < 0 || origin + bytes > 2 ** 32) refuse(`puts ${name} outside 32-bit addresses`);
    if (origin % ALIGNMENTS[name] !== 0) {
      refuse(`starts ${name} at an address that is not a multiple of ${ALIGNMENTS[name]}`);
    }
    for (const [otherName, other] of regions) {
      const startsInside = other.origin >= origin && other.origin < origin + bytes;
      if (otherName !== name && startsInside) refuse(`makes ${name} and ${otherName} overlap`);
    }
  }
}

/** Reads `flash=ADDRESS:SIZE,ram=ADDRESS:SIZE`. A size may end in k or m. */
export function parseMemoryMap(text: string): MemoryMap {
  const regions: Partial<Record<RegionName, Region>> = {};
  for (const entry of text.split(',')) {
    const match = ENTRY.exec(entry.trim().toLowerCase());
    if (!match) refuse(`has an entry that cannot be read: ${JSON.stringify(entry)}`);
    const [, label, origin, size, unit] = match;
    const name = REGION_NAMES.find((candidate) => candidate === label);
    if (!name) refuse(`names a region ${label}; the regions are ${REGION_NAMES.join(', ')}`);
    if (regions[name]) refuse(`gives ${name} twice`);
    regions[name] = { origin: Number(origin), bytes: Number(size) * UNITS[unit] };
  }
  const { flash, ram } = regions;
  if (!flash || !ram) refuse(`lacks ${flash ? 'ram' : 'flash'}`);
  const map = { ...regions, flash, ram };
  validateMemoryMap(map);
  return map;
}

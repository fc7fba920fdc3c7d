import { readFileSync } from 'node:fs';
import { EdgeqError } from '../codegen/errors.js';
import { largest } from '../codegen/numbers.js';
import { harnessFile } from './compiler.js';
import type { MemoryMap, Region, RegionName } from './memory-map.js';

/** An image does not fit its memory map. */
export class OverflowError extends EdgeqError {}

function declare(name: RegionName, { origin, bytes }: Region): string {
  return `  ${name} : ORIGIN = 0x${origin.toString(16)}, LENGTH = ${bytes}`;
}

/** Declares what harness/sections.ld expects, and appends that file. build.zig does likewise. */
export function linkerScript(map: MemoryMap, stackBytes: number): string {
  return [
    'MEMORY {',
    declare('flash', map.flash),
    declare('ram', map.ram),
    map.constants ? declare('constants', map.constants) : '',
    '}',
    `REGION_ALIAS("read_only", ${map.constants ? 'constants' : 'flash'});`,
    `reserved_stack_bytes = ${stackBytes};`,
    readFileSync(harnessFile('sections.ld'), 'utf8'),
  ].join('\n');
}

/** Reads LLD's or GNU ld's complaints about full regions, if `output` has any. */
export function findOverflow(
  output: string,
  map: MemoryMap,
  targetName: string,
): OverflowError | undefined {
  const shortfalls = Object.entries(map).flatMap(([name, region]) => {
    const complaint = new RegExp(`region .${name}.:? overflowed by (\\d+) bytes`, 'g');
    const excess = largest([...output.matchAll(complaint)].map((match) => Number(match[1])));
    if (excess === 0) return [];
    return [`${region.bytes + excess} bytes of ${name}, where the memory map has ${region.bytes}`];
  });
  if (shortfalls.length === 0) return undefined;
  return new OverflowError(
    `the image for ${targetName} needs ${shortfalls.join(', and ')}`,
    'Try --optimize size or --optimize ram, or give firmware more room with --memory-map.',
  );
}

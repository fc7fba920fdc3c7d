import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeqError, messageOf } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import { largest } from '../codegen/numbers.js';
import { type CompilerOptions, harnessFile, hookFlag, stageModel } from './compiler.js';
import { type Elf, readElf } from './elf.js';
import { launchCommand } from './emulator.js';
import { buildImage } from './image.js';
import { OverflowError } from './linker.js';
import { type MemoryMap, parseMemoryMap, type Region, validateMemoryMap } from './memory-map.js';
import { EXECUTABLE_SUFFIX, runProcess } from './process.js';
import { withScratch } from './scratch.js';
import { type Evaluate, selfTestHeader } from './self-test.js';
import type { Target } from './target.js';

export interface FirmwareOptions extends CompilerOptions {
  /** In place of the emulated board's. */
  readonly memoryMap?: MemoryMap;
  readonly evaluate: Evaluate;
}

export interface SelfTestResult {
  readonly passed: boolean;
  readonly output: string;
}

/** build.zig reserves the same. */
const RESERVED_STACK_BYTES = 2048;
const ERASED_FLASH = 0xff;
const SELF_TEST_TIME_LIMIT_MS = 5 * 60_000;
const PASS_LINE = 'edgeq self-test passed';

/** The bytes to write at the start of `region`. */
function flatImage(elf: Elf, region: Region): Uint8Array {
  const pieces = elf.segments
    .map(({ loadAddress, contents }) => ({ offset: loadAddress - region.origin, contents }))
    .filter(({ offset }) => offset >= 0 && offset < region.bytes);
  const image = new Uint8Array(
    largest(pieces.map(({ offset, contents }) => offset + contents.length)),
  );
  image.fill(ERASED_FLASH);
  for (const { offset, contents } of pieces) image.set(contents, offset);
  return image;
}

function linkFirmware(
  generated: Generated,
  target: Target,
  expectations: string,
  map: MemoryMap | undefined,
  options: CompilerOptions,
): Promise<Map<string, Uint8Array>> {
  return withScratch(async (folder) => {
    const { name } = generated;
    const headerName = `${name}_self_test.h`;
    const args = [
      harnessFile('self_test.c'),
      ...stageModel(generated, folder),
      hookFlag(generated),
      `-DEDGEQ_SELF_TEST_HEADER="model/${headerName}"`,
    ];
    writeFileSync(join(folder, 'model', headerName), expectations);
    const memory = map && { map, stackBytes: RESERVED_STACK_BYTES };
    const program = readFileSync(await buildImage(target, { args, memory }, folder, options));

    const suffix = target.platform === 'hosted' && EXECUTABLE_SUFFIX ? EXECUTABLE_SUFFIX : '.elf';
    const files = new Map<string, Uint8Array>([[name + suffix, program]]);
    if (map) files.set(`${name}.bin`, flatImage(readElf(program), map.flash));
    if (map?.constants)
      files.set(`${name}.constants.bin`, flatImage(readElf(program), map.constants));
    return files.set(headerName, Buffer.from(expectations));
  });
}

/**
 * Builds the self-testing program. Gives, by file name: NAME.elf (NAME.exe on Windows), on bare
 * metal NAME.bin, and NAME_self_test.h for build.zig.
 */
export async function buildFirmware(
  generated: Generated,
  target: Target,
  options: FirmwareOptions,
): Promise<Map<string, Uint8Array>> {
  const { memoryMap } = options;
  if (memoryMap && !target.memoryMap) {
    throw new EdgeqError(
      `${target.name} programs run under an operating system, so they take no memory map`,
      'Leave out --memory-map, or choose a microcontroller target.',
    );
  }
  if (memoryMap) validateMemoryMap(memoryMap);
  options.onProgress?.(`Building firmware for ${target.name}`);
  const expectations = selfTestHeader(generated, options.evaluate);
  const link = (map?: MemoryMap): Promise<Map<string, Uint8Array>> =>
    linkFirmware(generated, target, expectations, map, options);

  if (memoryMap || !target.memoryMap) return link(memoryMap);
  try {
    return await link(parseMemoryMap(target.memoryMap));
  } catch (error) {
    if (!(error instanceof OverflowError) || !target.roomyMemoryMap) throw error;
    return link(parseMemoryMap(target.roomyMemoryMap));
  }
}

/** Runs firmware that was built for the emulated board's memory map. */
export function runFirmware(elfPath: string, target: Target): Promise<SelfTestResult> {
  return withScratch(async (folder) => {
    // A copy, since the user's file may have lost its permission to run.
    const copy = join(folder, `firmware${EXECUTABLE_SUFFIX}`);
    try {
      copyFileSync(elfPath, copy);
    } catch (error) {
      const hint = 'Build it with edgeq compile --firmware.';
      throw new EdgeqError(`cannot read the firmware: ${messageOf(error)}`, hint);
    }
    chmodSync(copy, 0o700);
    const command = launchCommand(target, copy);
    const { failure, output } = await runProcess(command, {
      folder,
      timeLimitMs: SELF_TEST_TIME_LIMIT_MS,
    });
    if (failure) return { passed: false, output: `${output}The firmware ${failure}.\n` };
    return { passed: output.includes(PASS_LINE), output };
  });
}

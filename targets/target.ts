import { readFileSync } from 'node:fs';
import { EdgeqError } from '../codegen/errors.js';
import type { InstructionSet } from '../codegen/generated.js';
import { packageFile } from '../codegen/package-files.js';

export type FloatAbi = 'soft' | 'hard';

/** Names the file in targets/harness/ that starts a program and does its input and output. */
export type Platform = 'hosted' | 'linux' | 'cortex_m' | 'riscv';

/** How to compile for a target under one calling convention. */
export interface Build {
  /** Absent where the operating system decides. */
  readonly floatAbi?: FloatAbi;
  /** Zig's -target and -mcpu. */
  readonly triple: string;
  readonly cpu: string;
  /** The same choice as flags for arm-none-eabi-gcc. */
  readonly gcc?: readonly string[];
}

export interface Emulator {
  readonly program: string;
  /** The Debian package that holds the program. */
  readonly package: string;
  /** Absent for QEMU's user mode, which runs Linux executables. */
  readonly board?: string;
  readonly cpu?: string;
  readonly flags?: readonly string[];
}

/** An entry of targets.json, which build.zig reads too. */
export interface Target {
  readonly name: string;
  readonly description: string;
  readonly instructionSet: InstructionSet;
  readonly platform: Platform;
  /** The first is the default. */
  readonly builds: readonly Build[];
  /** Absent for what runs on this computer. */
  readonly emulator?: Emulator;
  /** The emulated board's memory, in the form of --memory-map. Bare metal only. */
  readonly memoryMap?: string;
  /** For models that overflow the flash that the board boots from. */
  readonly roomyMemoryMap?: string;
}

export interface ToolOptions {
  /** The path of a Zig to use in place of the pinned one. */
  readonly zig?: string;
  readonly floatAbi?: FloatAbi;
  readonly onProgress?: (message: string) => void;
}

export const TARGETS: readonly Target[] = JSON.parse(
  readFileSync(packageFile('targets', 'targets.json'), 'utf8'),
);

export function findTarget(name: string): Target {
  const target = TARGETS.find((candidate) => candidate.name === name);
  if (target) return target;
  const names = TARGETS.map((candidate) => candidate.name).join(', ');
  throw new EdgeqError(`there is no target named ${JSON.stringify(name)}`, `Use one of: ${names}.`);
}

export function findBuild(target: Target, floatAbi: FloatAbi | undefined): Build {
  const [usual] = target.builds;
  if (floatAbi === undefined || usual.floatAbi === undefined) return usual;
  const build = target.builds.find((candidate) => candidate.floatAbi === floatAbi);
  if (build) return build;
  throw new EdgeqError(
    `${target.name} has no ${floatAbi} float ABI`,
    `Use --float-abi ${usual.floatAbi}, or leave the option out.`,
  );
}

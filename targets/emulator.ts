import { resolve } from 'node:path';
import { EdgeqError } from '../codegen/errors.js';
import { type Command, findOnPath } from './process.js';
import type { Emulator, Target } from './target.js';

/** The name of the program that `target` runs under, if it is not installed. */
export function missingEmulator(target: Target): string | undefined {
  const program = target.emulator?.program;
  return program && !findOnPath(program) ? program : undefined;
}

function installHint(emulator: Emulator): string {
  if (process.platform === 'linux') return `Install it: sudo apt-get install ${emulator.package}`;
  if (!emulator.board) return 'QEMU runs Linux programs only on Linux: use a container or WSL.';
  if (process.platform === 'darwin') return 'Install it: brew install qemu';
  return 'Install QEMU and put its folder on PATH.';
}

export function requireEmulator(target: Target): void {
  if (!target.emulator || !missingEmulator(target)) return;
  throw new EdgeqError(
    `running ${target.name} code needs ${target.emulator.program}, which is not installed`,
    installHint(target.emulator),
    'environment',
  );
}

// Semihosting gives the firmware files and a console, which goes to standard output.
const BOARD_FLAGS = [
  ...['-display', 'none', '-serial', 'null', '-monitor', 'none'],
  ...['-chardev', 'stdio,id=console,signal=off'],
  ...['-semihosting-config', 'enable=on,target=native,chardev=console'],
];

/** The command that runs a program built for `target`, under QEMU if it needs that. */
export function launchCommand(
  target: Target,
  imagePath: string,
  emulatorFlags: readonly string[] = [],
): Command {
  const { emulator } = target;
  const image = resolve(imagePath);
  if (!emulator) return { program: image, args: [] };
  requireEmulator(target);
  const cpu = emulator.cpu ? ['-cpu', emulator.cpu] : [];
  const load = emulator.board ? ['-M', emulator.board, ...BOARD_FLAGS, '-kernel', image] : [image];
  return {
    program: emulator.program,
    args: [...cpu, ...(emulator.flags ?? []), ...emulatorFlags, ...load],
  };
}

// Builds generated C for an 8-bit AVR, where `int` has 16 bits, and runs it under simavr.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import * as assert from 'uvu/assert';
import type { Generated } from '../../codegen/generated.js';
import { packageFile } from '../../codegen/package-files.js';
import { stageModel } from '../../targets/compiler.js';
import { withScratch } from '../../targets/scratch.js';
import { succeed } from '../targets/tools.js';

export const AVR_TOOLS = ['avr-gcc', 'simavr'];

/** No AVR that simavr knows has more RAM: 16 KB, beside 128 KB of flash. */
const CHIP = 'atmega1284p';
const WARNINGS = ['-Wall', '-Wextra', '-Wpedantic', '-Waddr-space-convert', '-Werror'];
const TIME_LIMIT_MS = 120_000;

/** simavr logs the serial port in coloured pieces, and shows each line's end as a dot. */
function serialText(log: string): string {
  return stripVTControlCharacters(log).replace(/\.?\n/g, (end) => (end === '\n' ? '' : '\n'));
}

/** Gives what the program sends on its serial port, until it stops or `isComplete` says so. */
export function simulate(chip: string, elfPath: string, isComplete = (_text: string) => false) {
  const child = spawn('simavr', ['-m', chip, '-f', '16000000', elfPath], {
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: TIME_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  let log = '';
  child.stderr.on('data', (chunk) => {
    log += chunk;
    // After a crash, simavr would wait for a debugger.
    if (log.includes('avr_sadly_crashed') || isComplete(serialText(log))) child.kill('SIGKILL');
  });
  return new Promise<string>((resolve, reject) => {
    child.on('error', reject).on('close', () => resolve(serialText(log)));
  });
}

/** Takes raw inputs one after another, and gives the outputs likewise. */
export function runOnAvr(generated: Generated, samples: Uint8Array, flags: readonly string[]) {
  return withScratch(async (folder) => {
    writeFileSync(join(folder, 'samples.h'), samples.join());
    const args = [`-mmcu=${CHIP}`, ...WARNINGS, ...flags, '-o', 'runner.elf'];
    // The runner is linked first, since it can read its samples only in the first 64 KB.
    args.push(`-I${packageFile('targets', 'harness')}`, packageFile('test', 'avr', 'runner.c'));
    args.push(...stageModel(generated, folder));
    await succeed({ program: 'avr-gcc', args }, folder);

    const text = await simulate(CHIP, join(folder, 'runner.elf'));
    assert.not.ok(text.endsWith('!\n'), 'the model wrote outside its arena');
    assert.ok(/^[\da-f]*\$\n$/.test(text), `the program did not finish: ${text.slice(-300)}`);
    return Buffer.from(text.slice(0, -2), 'hex');
  });
}

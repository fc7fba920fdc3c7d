import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { missingEmulator } from '../../targets/emulator.js';
import { runFirmware } from '../../targets/firmware.js';
import { runProcess } from '../../targets/process.js';
import { buildRunner } from '../../targets/runner.js';
import { withScratch } from '../../targets/scratch.js';

export const GCC = 'arm-none-eabi-gcc';

export function needsOf(target, compiler = 'zig') {
  return [missingEmulator(target), compiler === 'gcc' ? GCC : undefined];
}

/** Checks that `promise` rejects with a message like `pattern`, and returns the error. */
export async function rejection(promise, pattern) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  assert.ok(error, `expected an error like ${pattern}`);
  assert.match(error.message, pattern);
  return error;
}

/** Runs a program that must succeed, and returns what it printed. */
export async function succeed(command, folder) {
  const { failure, output } = await runProcess(command, { folder, timeLimitMs: 600_000 });
  assert.is(failure, undefined, output);
  return output;
}

export async function runOnce(generated, target, samples, options = {}) {
  const runner = await buildRunner(generated, target, options);
  try {
    return await runner.run(samples);
  } finally {
    runner.close();
  }
}

/** Sets environment variables for the length of `action`. */
export async function withEnvironment(variables, action) {
  const earlier = { ...process.env };
  Object.assign(process.env, variables);
  try {
    return await action();
  } finally {
    for (const name of Object.keys(variables)) {
      if (name in earlier) process.env[name] = earlier[name];
      else delete process.env[name];
    }
  }
}

export function runProgram(contents, target) {
  return withScratch((folder) => {
    writeFileSync(join(folder, 'program'), contents);
    return runFirmware(join(folder, 'program'), target);
  });
}

/** Boots from a flash image that is written at `origin`, as a programmer would write it. */
export function bootFlash(contents, target, origin) {
  return withScratch((folder) => {
    writeFileSync(join(folder, 'flash.bin'), contents);
    const { program, board, flags = [] } = target.emulator;
    const args = ['-M', board, ...flags, '-display', 'none', '-semihosting'];
    args.push('-device', `loader,file=flash.bin,addr=${origin},force-raw=on`);
    return succeed({ program, args }, folder);
  });
}

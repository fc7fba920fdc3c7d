// Takes the digit classifier from .tflite to checked Cortex-M4 firmware. Runs under tsx.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { missingEmulator } from '../targets/emulator.js';
import { runFirmware } from '../targets/firmware.js';
import { findTarget } from '../targets/target.js';

const MODEL = 'examples/digits/digits.tflite';
const OUTPUT = 'build/demo';
const TARGET = findTarget('cortex-m4');

function edgeq(...args) {
  console.log(`$ edgeq ${args.join(' ')}`);
  return spawnSync(process.execPath, ['bin/edgeq.js', ...args], { stdio: 'inherit' }).status === 0;
}

async function runSelfTest() {
  try {
    const { passed, output } = await runFirmware(`${OUTPUT}/digits.elf`, TARGET);
    console.log(output.trimEnd());
    return passed;
  } catch (error) {
    console.error(error.message);
    return false;
  }
}

const STEPS = [
  {
    title: 'Compile the model and build its firmware',
    run: () => edgeq('compile', MODEL, '--target', TARGET.name, '--firmware', '-o', OUTPUT),
  },
  { title: 'Verify the C on this machine', run: () => edgeq('verify', MODEL) },
  { title: "Run the firmware's self-test in QEMU", isEmulated: true, run: runSelfTest },
  {
    title: 'Verify every layer on the emulated Cortex-M4',
    isEmulated: true,
    run: () => edgeq('verify', MODEL, '--target', TARGET.name),
  },
  {
    title: 'Measure it',
    isEmulated: true,
    run: () => edgeq('bench', MODEL, '--target', TARGET.name),
  },
];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const emulator = missingEmulator(TARGET);
const counts = { passed: 0, failed: 0, skipped: 0 };
for (const { title, isEmulated, run } of STEPS) {
  console.log(`\n== ${title}`);
  if (isEmulated && emulator) {
    console.log(`Skipped: it needs ${emulator}.`);
    counts.skipped++;
  } else if (await run()) {
    counts.passed++;
  } else {
    counts.failed++;
    break;
  }
}
console.log(`\n${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
process.exitCode = counts.failed === 0 ? 0 : 1;

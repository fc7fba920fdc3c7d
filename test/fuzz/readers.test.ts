// FUZZ_CASES and FUZZ_FIRST choose the cases. FUZZ_MODELS adds the small models in a folder.
// FUZZ_SEEDS keeps the made models whose names start with it, such as `onnx`, `eq/` or `conv/3x3`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

const FIRST = Number(process.env.FUZZ_FIRST ?? 0);
const CASES = Number(process.env.FUZZ_CASES ?? 2500);
/** Cases take milliseconds, so this tells only of a hang. */
const STUCK_AFTER_MS = 60_000;

const counts = { refused: 0, imported: 0, ran: 0 };
const faults: string[] = [];

function noteFault(text: string) {
  faults.push(text);
  console.error(text);
}

/** Gives the case to go on from. */
async function runFrom(first: number): Promise<number> {
  const child = fork(new URL('./child.ts', import.meta.url), [first, FIRST + CASES].map(String), {
    execArgv: ['--max-old-space-size=512', '--import', 'tsx'],
  });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), STUCK_AFTER_MS);
  let current: { index: number; seed: string } | undefined;
  const place = () => `case ${current?.index} (${current?.seed})`;
  child.on('message', (message) => {
    watchdog.refresh();
    if (message.seed) current = message;
    else if (message.fault) noteFault(`${place()}: ${message.fault}`);
    else counts[message.outcome]++;
  });
  const [code, signal] = await once(child, 'close');
  clearTimeout(watchdog);
  if (code === 0) return Infinity;
  noteFault(`${place()}: ${signal === 'SIGKILL' ? 'hung' : `crashed with ${signal ?? code}`}`);
  return (current?.index ?? Infinity) + 1;
}

test('a mutated model is refused in plain words, or runs, in a 512 MB heap', async () => {
  for (let next = FIRST; next < FIRST + CASES; ) next = await runFrom(next);
  console.log(`${CASES} cases: ${JSON.stringify(counts)}, ${faults.length} faults`);
  assert.is(faults.length, 0);
  // A float model is only imported.
  const accepted = process.env.FUZZ_SEEDS?.startsWith('float/onnx') ? counts.imported : counts.ran;
  // Mutations that are all refused, or all harmless, would test little.
  assert.ok(CASES < 100 || Math.min(counts.refused, accepted) > CASES / 20);
});

test.run();

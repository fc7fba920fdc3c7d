// Times a ResNet-20 step, forward and backward with batch norms, against PyTorch's on the same cores:
//   EDGEQ_TORCH_PYTHON=python node --import tsx test/bench/training-step.ts [ROUNDS]
import { spawn } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { createInterface } from 'node:readline';
import { packageFile } from '../../codegen/package-files.js';
import { openTape } from '../../sdk/autograd/tape.js';
import { loadFloatModel } from '../../sdk/float-model.js';
import { withScratch } from '../../targets/scratch.js';
import {
  type Problem,
  problemOn,
  RESNET_20,
  runStep,
  writeProblem,
} from '../support/training-step.js';

const BATCH = 64;
const WARM_UP_ROUNDS = 2;
const ROUNDS = Number(process.argv[2] ?? 20);
const MOST_TIMES_PYTORCH = 1.5;

interface Timing {
  readonly loss: number;
  readonly wallMs: number;
  readonly cpuMs: number;
}

interface Contestant {
  readonly name: string;
  step(): Promise<Timing>;
  close?(): void;
}

async function edgeq(problem: Problem, threads: number): Promise<Contestant> {
  const tape = await openTape({ threads });
  async function step(): Promise<Timing> {
    const [wall, cpu] = [performance.now(), process.cpuUsage()];
    const loss = runStep(tape, problem, () => {});
    const { user, system } = process.cpuUsage(cpu);
    return { loss, wallMs: performance.now() - wall, cpuMs: (user + system) / 1000 };
  }
  return { name: 'edgeq', step };
}

function pytorch(python: string, path: string, threads: number, layout: string): Contestant {
  const args = [packageFile('test', 'peer', 'torch_step.py'), path, String(threads), layout];
  const child = spawn(python, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function step(): Promise<Timing> {
    child.stdin.write('\n');
    const { done, value } = await lines.next();
    if (done) throw new Error('PyTorch stopped');
    return JSON.parse(value);
  }
  return { name: `PyTorch, ${layout}`, step, close: () => child.stdin.end() };
}

/** They take turns, so other load falls on all alike. Gives each one's best time. */
async function race(contestants: Contestant[], threads: number): Promise<number[]> {
  const timings = contestants.map((): Timing[] => []);
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const [index, contestant] of contestants.entries()) {
      const timing = await contestant.step();
      if (round >= 0) timings[index].push(timing);
    }
  }
  return contestants.map(({ name, close }, index) => {
    close?.();
    const [wall, cpu] = (['wallMs', 'cpuMs'] as const).map((key) =>
      timings[index].map((timing) => timing[key]).sort((first, second) => first - second),
    );
    const times = [wall[0], wall[ROUNDS >> 1], cpu[ROUNDS >> 1]].map(Math.round);
    console.log(`| ${[threads, name, ...times, timings[index][0].loss.toFixed(5)].join(' | ')} |`);
    return wall[0];
  });
}

const python = process.env.EDGEQ_TORCH_PYTHON;
if (!python) throw new Error('Set EDGEQ_TORCH_PYTHON to a Python that has torch and numpy.');
const problem = problemOn((await loadFloatModel(RESNET_20)).floatGraph, BATCH, true);
console.log(`${cpus()[0].model}, batch ${BATCH}, ${ROUNDS} rounds\n`);
console.log('| Threads | Step | Best ms | Median ms | Median CPU ms | Loss |');
console.log('| --- | --- | --- | --- | --- | --- |');
await withScratch(async (folder) => {
  const path = writeProblem(problem, folder);
  for (const threads of new Set([1, availableParallelism()])) {
    const rivals = ['channels_last', 'contiguous_format'].map((layout) =>
      pytorch(python, path, threads, layout),
    );
    const [own, ...theirs] = await race([await edgeq(problem, threads), ...rivals], threads);
    if (own > MOST_TIMES_PYTORCH * Math.min(...theirs)) process.exitCode = 1;
  }
});

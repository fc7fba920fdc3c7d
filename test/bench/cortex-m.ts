// `npm run bench`: the Cortex-M tables of docs/performance.md, measured from scratch.
//   --check   fails if a cycle count has grown by more than 2% over cycles.json
//   --update  rewrites cycles.json
//   --gcc     adds the same builds by arm-none-eabi-gcc
import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { generate } from '../../codegen/generate.js';
import { packageFile } from '../../codegen/package-files.js';
import { foldConstantChannels } from '../../codegen/passes/fold-constant-channels.js';
import { PASSES } from '../../codegen/passes/index.js';
import { removeDeadChannels } from '../../codegen/passes/remove-dead-channels.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { measure } from '../../targets/measure.js';
import { buildRunner } from '../../targets/runner.js';
import { portBytes } from '../../targets/samples.js';
import { findTarget } from '../../targets/target.js';
import { readGolden, readModel, readPeerFigures } from '../support/shared-models.js';
import { findRegressions } from './regressions.js';

const BASELINE = packageFile('test', 'bench', 'cycles.json');
const CORES = ['cortex-m0plus', 'cortex-m4', 'cortex-m55'];
const MODELS = {
  kws: 'mlperf/kws_int8',
  resnet8: 'mlperf/resnet8_int8',
  vww: 'mlperf/vww_int8',
  ad: 'mlperf/ad_int8',
  'streaming wake word': 'mlperf/streaming_wakeword_int8',
  micro_speech: 'tflm/micro_speech_int8',
};
const CHANNEL_PASSES = [foldConstantChannels, removeDeadChannels];
const VARIANTS = {
  default: {},
  'all channels': { passes: PASSES.filter((pass) => !CHANNEL_PASSES.includes(pass)) },
  ram: { goal: 'ram' },
  size: { goal: 'size' },
  gcc: { compiler: 'gcc' },
};

const cycleCounts = {};

/** Measures the first golden sample, and refuses to report a build that gets it wrong. */
async function measureBuild(label, core, variant) {
  const { goal = 'speed', passes, compiler } = VARIANTS[variant];
  const entry = { model: MODELS[label] };
  const graph = importTflite(readModel(entry));
  const target = findTarget(core);
  const options = { name: 'model', instructionSet: target.instructionSet, goal, keepInputs: false };
  const generated = generate(graph, options, passes);
  const sample = readGolden(entry, 'in').subarray(0, portBytes(graph.inputs));
  const golden = readGolden(entry, 'out').subarray(0, portBytes(graph.outputs));
  const key = `${label}, ${core}, ${variant}`;

  const cost = await measure(generated, target, sample, { compiler });
  const runner = await buildRunner(generated, target, { compiler });
  const output = await runner.run(sample).finally(() => runner.close());
  if (Buffer.compare(output, golden) !== 0) throw new Error(`${key}: the output is not golden`);
  // GCC's version is the machine's, so its counts are not ours to pin.
  if (!compiler) cycleCounts[key] = cost.cycles;
  const peer = readPeerFigures().find((row) => row.model === entry.model && row.core === core);
  return { ...cost, peer };
}

const bytes = (count) => count.toLocaleString('en-US');
const speed = ({ cycles, peer }) =>
  `${(cycles / 1e6).toPrecision(3)} (${(peer.cycles / cycles).toFixed(2)}×)`;
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

function printHeading(title, columns) {
  console.log(`\n${title}\n`);
  printRow(columns);
  console.log(`|${'---|'.repeat(columns.length)}`);
}

const onEveryCore = (label, variant) =>
  Promise.all(CORES.map((core) => measureBuild(label, core, variant)));

async function printDefaults() {
  printHeading(
    "Estimated cycles in millions (the peer's over ours), and the most bytes on any core",
    ['Model', 'M0+', 'M4', 'M55', 'Flash', 'RAM', 'Stack'],
  );
  const rows = [...Object.keys(MODELS).map((label) => [label, 'default']), ['vww', 'all channels']];
  for (const [label, variant] of rows) {
    const builds = await onEveryCore(label, variant);
    const most = (key) => bytes(Math.max(...builds.map((build) => build[key])));
    const name = variant === 'default' ? label : `${label}, dead channels kept`;
    printRow([
      name,
      ...builds.map(speed),
      most('flashBytes'),
      most('ramBytes'),
      most('stackBytes'),
    ]);
  }
}

async function printGoals() {
  printHeading('The other goals, on the M4', [
    'Model',
    '`--optimize`',
    'Cycles',
    'Flash',
    'RAM',
    "Peer's RAM",
  ]);
  for (const label of ['kws', 'resnet8', 'vww']) {
    const goals = ['ram', 'size'];
    const builds = await Promise.all(goals.map((goal) => measureBuild(label, 'cortex-m4', goal)));
    builds.forEach((build, index) => {
      const sizes = [build.flashBytes, build.ramBytes, build.peer.ramBytes].map(bytes);
      printRow([label, goals[index], speed(build), ...sizes]);
    });
  }
}

async function printGcc() {
  printHeading("GCC's cycles against Zig's", ['Model', 'M0+', 'M4', 'M55']);
  for (const label of Object.keys(MODELS)) {
    const changes = (await onEveryCore(label, 'gcc')).map(({ cycles }, index) => {
      const percent = 100 * (cycles / cycleCounts[`${label}, ${CORES[index]}, default`] - 1);
      return `${percent < 0 ? '' : '+'}${percent.toFixed(1)}%`;
    });
    printRow([label, ...changes]);
  }
}

const flag = { type: 'boolean' } as const;
const { values: flags } = parseArgs({ options: { check: flag, update: flag, gcc: flag } });
await printDefaults();
await printGoals();
if (flags.gcc) await printGcc();

if (flags.update) {
  writeFileSync(BASELINE, `${JSON.stringify(cycleCounts, Object.keys(cycleCounts).sort(), 2)}\n`);
}
if (flags.check) {
  const regressions = findRegressions(JSON.parse(readFileSync(BASELINE, 'utf8')), cycleCounts);
  for (const line of regressions) console.error(line);
  if (regressions.length > 0) {
    console.error(
      'If this is meant, run `npm run bench -- --update` and update docs/performance.md.',
    );
    process.exitCode = 1;
  }
}

// The portable kernels where `int` has 16 bits. docs/projects.md describes the variables.

import { readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import type { Generated, Goal } from '../../codegen/generated.js';
import { byteCount, fromBytes } from '../../codegen/ir/tensor.js';
import { kernelsFor } from '../../codegen/kernels/catalogue.js';
import { packageFile } from '../../codegen/package-files.js';
import { chosenCases, SETTINGS } from '../kernels/settings.js';
import { prepareTokenTrial, prepareTrial, type Trial } from '../kernels/tester.js';
import { type Case, describeCase, drawCases } from '../support/cases.js';
import { describeDifference } from '../support/differences.js';
import type { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { PACKED_FAMILY } from '../support/rounding-cases.js';
import { packSamples } from '../support/samples.js';
import { rejection } from '../targets/tools.js';
import {
  candidatesAmong,
  coveringShare,
  featuresOf,
  generateForAvr,
  packIntoModels,
} from './selection.js';
import { AVR_TOOLS, runOnAvr } from './simulator.js';

/** As Arduino and PlatformIO compile C. */
const USUAL_FLAGS = ['-std=gnu11', '-Os'];
const FLAGS = [...USUAL_FLAGS, ...(process.env.SWEEP_FLAGS?.split(' ').filter(Boolean) ?? [])];
const RUNS_EVERY_CASE = Boolean(process.env.AVR_EVERY_CASE) || SETTINGS.hasCaseFilter;
const SEED = SETTINGS.firstSeed;

async function checkOnAvr(trial: Trial, generated: Generated, flags = FLAGS) {
  const result = await runOnAvr(generated, packSamples(trial.samples), flags).catch((error) => {
    throw new Error(`${trial.cases.map(({ name }) => name).join()}\n${error.message}`);
  });
  let offset = 0;
  trial.expected.forEach(({ outputs }, sample) => {
    trial.graph.outputs.forEach(({ tensor }, port) => {
      const actual = fromBytes(tensor.type, result.subarray(offset, offset + byteCount(tensor)));
      offset += byteCount(tensor);
      const difference = describeDifference(actual, outputs[port], tensor.shape);
      const owner = describeCase(trial.caseOfOutput[port]);
      assert.not.ok(difference, `seed ${trial.seed}, ${owner}, sample ${sample}: ${difference}`);
    });
  });
  assert.is(offset, result.length);
}

function caseOf(name: string, build: (model: ModelBuilder) => Value): Case {
  return { name, parameters: {}, weightSeed: 1, build: (model) => [build(model)] };
}

function trialOf(build: (model: ModelBuilder) => Value): Trial {
  return prepareTrial([caseOf('network', build)], SEED);
}

const classifier = () =>
  trialOf((model) => {
    const features = model.conv(model.input([1, 4, 4, 2]), { channels: 3 });
    return model.softmax(model.dense(features, { channels: 5 }));
  });

function tallMap(model: ModelBuilder): Value {
  return model.conv(model.conv(model.input([1, 24, 3, 1]), { channels: 3 }), { channels: 6 });
}

/** For the goal `ram`, these stream through sliding buffers into running sums, or are packed. */
const STREAMED = [
  caseOf('streamed/mean', (model) => model.mean(tallMap(model), [1, 2])),
  caseOf('streamed/average', (model) =>
    model.averagePool(tallMap(model), { size: [24, 3], padding: 'VALID' }),
  ),
  ...drawCases([{ ...PACKED_FAMILY, count: 1 }], 1),
];

testNeeding(test, AVR_TOOLS, "every portable kernel gives the reference's bytes", async () => {
  const used = new Set<string>();
  const check = async (trial: Trial, goal: Goal) => {
    const generated = generateForAvr(trial.graph, goal);
    await checkOnAvr(trial, generated);
    for (const feature of featuresOf(generated)) used.add(feature);
  };
  const candidates = candidatesAmong(chosenCases(SEED));
  const share = RUNS_EVERY_CASE ? candidates : coveringShare(candidates);
  console.log(`Running ${share.length} of the ${candidates.length} cases that fit an AVR`);
  for (const cases of packIntoModels(share)) await check(prepareTrial(cases, SEED), 'speed');
  if (SETTINGS.hasTokens) await check(prepareTokenTrial(SEED, 6, 3), 'speed');
  if (SETTINGS.hasCaseFilter) {
    assert.ok(used.size > 0, 'none of the chosen cases fits');
    return;
  }
  // What streams depends on a model's peak, so these get a model each.
  for (const each of STREAMED) await check(prepareTrial([each], SEED), 'ram');

  const files = readdirSync(packageFile('runtime-c', 'portable'))
    .filter((file) => file.endsWith('.c'))
    .map((file) => `portable/${file}`);
  const kernels = kernelsFor('portable').map(({ name }) => name);
  const unused = [...kernels, ...files].filter((feature) => !used.has(feature));
  assert.is(unused.length, 0, `no case that fits an AVR reached ${unused.join(', ')}`);
});

testNeeding(test, AVR_TOOLS, 'a shift that needs a 32-bit int is noticed', async () => {
  const trial = classifier();
  const generated = generateForAvr(trial.graph, 'speed');
  const source = generated.source.replace('(UINT32_C(1) << bits)', '(1u << bits)');
  assert.is.not(source, generated.source);
  await rejection(checkOnAvr(trial, { ...generated, source }, USUAL_FLAGS), /differ\)/);
});

testNeeding(test, AVR_TOOLS, 'strict C99 and C++ give the same bytes', async () => {
  const trial = classifier();
  const generated = generateForAvr(trial.graph, 'speed');
  await checkOnAvr(trial, generated, ['-std=c99', '-O2']);
  await checkOnAvr(trial, generated, ['-x', 'c++', '-std=gnu++11', '-Os', '-Wno-error']);
});

testNeeding(test, AVR_TOOLS, 'weights stay in flash, even past its first 64 KB', async () => {
  const trial = trialOf((model) => {
    let value = model.input([1, 160]);
    for (const channels of [160, 161, 159]) value = model.dense(value, { channels });
    return value;
  });
  const [first] = trial.samples;
  const short = { ...trial, samples: [first], expected: trial.expected.slice(0, 1) };
  await checkOnAvr(short, generateForAvr(trial.graph, 'speed'), USUAL_FLAGS);
});

testNeeding(test, AVR_TOOLS, 'tuned kernels refuse to compile', async () => {
  const trial = classifier();
  const options = { name: 'net', instructionSet: 'dsp', goal: 'speed', keepInputs: false } as const;
  await rejection(checkOnAvr(trial, generate(trial.graph, options)), /--target portable/);
});

test.run();

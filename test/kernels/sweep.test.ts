import { test } from 'uvu';
import * as assert from 'uvu/assert';
import type { Goal } from '../../codegen/generated.js';
import { kernelsFor } from '../../codegen/kernels/catalogue.js';
import { indices } from '../../codegen/numbers.js';
import { missingEmulator } from '../../targets/emulator.js';
import type { Case } from '../support/cases.js';
import { testNeeding } from '../support/needs.js';
import { OPERATOR_FAMILIES } from '../support/operators/index.js';
import { type Bench, chosenCases, SETTINGS } from './settings.js';
import { checkTrial, prepareTokenTrial, prepareTrial, type Trial } from './tester.js';

interface Job {
  readonly cases: readonly Case[];
  readonly goal: Goal;
  readonly keepInputs: boolean;
}

/** Compile time grows faster than the number of layers. */
const CASES_PER_MODEL = 160;

function everyNth<T>(items: readonly T[], step: number, first: number): T[] {
  return items.filter((_, index) => index % step === first % step);
}

function split(job: Job): Job[] {
  const count = Math.ceil(job.cases.length / CASES_PER_MODEL);
  return indices(count).map((part) => ({ ...job, cases: everyNth(job.cases, count, part) }));
}

const OPERATOR_FAMILY_NAMES = new Set(OPERATOR_FAMILIES.map(({ name }) => name));

function isOperatorCase({ name }: Case): boolean {
  return OPERATOR_FAMILY_NAMES.has(name.split('#')[0]);
}

/** These meet every case: the sanitizer, a core that traps unaligned access, and Helium's kernels. */
const THOROUGH_BENCHES = ['ubsan-portable', 'cortex-m0plus', 'cortex-m55'];
/** These put tuned kernels to work on views and shared weights, so every instruction set runs them. */
const WITH_TUNED_KERNELS = /^(views|recurrent\/unrolled|control\/WHILE)/;

/** The other operators are mostly portable C, so most benches take a share. */
function operatorJobs(bench: Bench, seed: number, turn: number): Job[] {
  const cases = chosenCases(seed).filter(isOperatorCase);
  const share = (step: number, first: number) =>
    cases.filter(
      ({ name }, index) =>
        SETTINGS.hasCaseFilter || (index + first) % step === 0 || WITH_TUNED_KERNELS.test(name),
    );
  if (bench.isLight && !SETTINGS.hasCaseFilter) return [];
  if (!THOROUGH_BENCHES.includes(bench.name) && !SETTINGS.hasCaseFilter) {
    return split({ cases: share(12, turn), goal: 'speed', keepInputs: false });
  }
  const jobs: Job[] = [
    { cases, goal: 'speed', keepInputs: false },
    { cases: share(8, turn), goal: 'size', keepInputs: true },
    { cases: share(8, turn + 1), goal: 'ram', keepInputs: false },
  ];
  return jobs.flatMap(split);
}

function hasPackedWeights({ name }: Case): boolean {
  return name.startsWith('weights/');
}

/** The goal decides how many filters are expanded at once. Vector targets pack only for size. */
function packedWeightJobs(bench: Bench, seed: number, turn: number): Job[] {
  const cases = chosenCases(seed).filter(hasPackedWeights);
  const networks = cases.filter(({ name }) => name.startsWith('weights/network'));
  const layers = cases.filter((each) => !networks.includes(each));
  const share = (first: number) => (SETTINGS.hasCaseFilter ? layers : everyNth(layers, 4, first));
  if (bench.instructionSet === 'vector' || bench.isLight) {
    const runs = bench.name === 'host' || bench.name === 'rv32imc' || SETTINGS.hasCaseFilter;
    return runs ? [{ cases: share(turn), goal: 'size', keepInputs: false }] : [];
  }
  const whole: Job = { cases, goal: 'speed', keepInputs: false };
  // The cores themselves run the other goals.
  if (bench.sanitize && !SETTINGS.hasCaseFilter) return [whole];
  return [
    whole,
    { cases: share(turn), goal: turn % 2 ? 'size' : 'ram', keepInputs: true },
    ...networks.map((network): Job => ({ cases: [network], goal: 'ram', keepInputs: false })),
  ];
}

/** Between them these have each instruction set's own code for the roundings. */
const ROUNDING_BENCHES = [...THOROUGH_BENCHES, 'cortex-m4', 'host'];

/** What the quantizer makes. How sums become codes does not depend on the goal. */
function roundingJobs(bench: Bench, seed: number, turn: number): Job[] {
  const all = chosenCases(seed).filter((each) => each.rewriter && !hasPackedWeights(each));
  const isThorough = ROUNDING_BENCHES.includes(bench.name);
  const cases = SETTINGS.hasCaseFilter ? all : everyNth(all, isThorough ? 2 : 5, turn);
  // Packing, like all of the memory plan, works on a model's peak.
  const packed = cases.filter(({ name }) => name.startsWith('packed/'));
  const layers = cases.filter((each) => !packed.includes(each));
  return [
    ...split({ cases: layers, goal: 'speed', keepInputs: false }),
    ...(SETTINGS.hasCaseFilter ? packed : everyNth(packed, 3, turn)).map(
      (each, index): Job => ({ cases: [each], goal: 'ram', keepInputs: (index + turn) % 3 === 0 }),
    ),
  ];
}

/** Every case for speed, and a share for each other goal; all of them where cases are chosen. */
function jobsFor(bench: Bench, seed: number, turn: number): Job[] {
  const cases = chosenCases(seed).filter((each) => !isOperatorCase(each) && !each.rewriter);
  const graphs = cases.filter(({ name }) => name.startsWith('graph/'));
  const layers = cases.filter((each) => !graphs.includes(each));
  const share = (items: Case[], step: number, first: number) =>
    SETTINGS.hasCaseFilter ? items : everyNth(items, step, first);
  if (bench.isLight) {
    return [{ cases: share(cases, 4, 0), goal: 'speed', keepInputs: false }];
  }
  const jobs: Job[] = [
    { cases, goal: 'speed', keepInputs: false },
    {
      cases: [...share(layers, 4, turn), ...share(graphs, 3, turn)],
      goal: 'size',
      keepInputs: true,
    },
    { cases: share(layers, 4, turn + 1), goal: 'ram', keepInputs: false },
    // The memory plan works on a model's peak, so these networks get a model each.
    ...share(graphs, 6, turn).map(
      (graph, index): Job => ({
        cases: [graph],
        goal: 'ram',
        keepInputs: (index + turn) % 3 === 0,
      }),
    ),
  ];
  return jobs.flatMap(split);
}

const trials = new Map<string, Trial>();

/** Benches share the first round's trials. Later rounds would only fill the memory. */
function trialFor(cases: readonly Case[], seed: number): Trial {
  if (seed !== SETTINGS.firstSeed) return prepareTrial(cases, seed);
  const key = cases.map(({ name }) => name).join();
  const trial = trials.get(key) ?? prepareTrial(cases, seed);
  trials.set(key, trial);
  return trial;
}

async function sweep(bench: Bench, turn: number): Promise<Set<string>> {
  const used = new Set<string>();
  for (const round of indices(SETTINGS.rounds)) {
    const seed = SETTINGS.firstSeed + round;
    const jobs = [jobsFor, operatorJobs, roundingJobs, packedWeightJobs].flatMap((list) =>
      list(bench, seed, turn + round),
    );
    for (const { cases, goal, keepInputs } of jobs) {
      if (cases.length === 0 || !SETTINGS.goals.includes(goal)) continue;
      const options = { instructionSet: bench.instructionSet, goal, keepInputs };
      const setup = { ...bench, options };
      for (const kernel of await checkTrial(trialFor(cases, seed), setup)) used.add(kernel);
    }
    if (!SETTINGS.hasTokens) continue;
    // A transformer's kernels do not depend on the goal.
    const options = {
      instructionSet: bench.instructionSet,
      goal: 'speed',
      keepInputs: false,
    } as const;
    const trial = prepareTokenTrial(seed + turn, bench.isLight && !SETTINGS.hasCaseFilter ? 3 : 1);
    for (const kernel of await checkTrial(trial, { ...bench, options })) used.add(kernel);
  }
  return used;
}

function kernelNames(bench: Bench): string[] {
  return kernelsFor(bench.instructionSet).map((kernel) => kernel.name);
}

function assertAllUsed(names: readonly string[], used: ReadonlySet<string>): void {
  const unused = [...new Set(names)].filter((name) => !used.has(name));
  assert.is(unused.length, 0, `no case reached ${unused.join(', ')}: add a family that does`);
}

const usedAnywhere = new Set<string>();

for (const bench of SETTINGS.benches) {
  const needs = [
    missingEmulator(bench.target),
    bench.compiler === 'gcc' ? 'arm-none-eabi-gcc' : undefined,
  ];
  // Benches take different shares of the cases, but each the same one whichever others run.
  const turn = [...bench.name].reduce((total, letter) => total + letter.charCodeAt(0), 0);

  testNeeding(
    test,
    needs,
    `every kernel gives the reference's bytes on ${bench.name}`,
    async () => {
      const used = await sweep(bench, turn);
      assert.ok(used.size > 0, 'no kernel ran');
      for (const name of used) usedAnywhere.add(name);
      if (bench.isLight || SETTINGS.isFiltered) return;
      // An instruction set also lists fallbacks, which its own kernels may leave nothing to do.
      const own = kernelNames(bench).filter((name) => name.startsWith(`${bench.instructionSet}/`));
      assertAllUsed(own, used);
    },
  );
}

if (!SETTINGS.isFiltered && SETTINGS.hasUsualBenches) {
  const needs = SETTINGS.benches.map((bench) => missingEmulator(bench.target));
  testNeeding(test, needs, 'every kernel in the catalogue ran somewhere', () => {
    assertAllUsed(SETTINGS.benches.flatMap(kernelNames), usedAnywhere);
  });
}

test.run();

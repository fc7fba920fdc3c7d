// What the sweep covers. docs/testing.md describes the environment variables.

import { GOALS } from '../../codegen/generated.js';
import { findTarget, TARGETS, type Target } from '../../targets/target.js';
import { type Case, drawCases } from '../support/cases.js';
import { ALL_FAMILIES } from '../support/families.js';
import { PACKED_WEIGHT_FAMILIES } from '../support/packed-cases.js';
import { ROUNDING_FAMILIES } from '../support/rounding-cases.js';
import type { Setup } from './tester.js';

const SWEPT_FAMILIES = [...ALL_FAMILIES, ...ROUNDING_FAMILIES, ...PACKED_WEIGHT_FAMILIES];

/** Where and how the C runs. */
export interface Bench extends Pick<Setup, 'target' | 'sanitize' | 'compiler' | 'flags'> {
  readonly name: string;
  readonly instructionSet: Target['instructionSet'];
  /** Runs a part of the cases, since another bench covers the same kernels. */
  readonly isLight?: boolean;
}

function listIn(variable: string): string[] | undefined {
  return process.env[variable] ? process.env[variable].split(',') : undefined;
}

function integerIn(variable: string, fallback: number): number {
  const value = Number(process.env[variable] || fallback);
  if (!Number.isInteger(value) || value < 0) throw new Error(`${variable} must be a whole number`);
  return value;
}

function oneOf<T extends string>(variable: string, word: string, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === word);
  if (!choice) throw new Error(`${variable} must be one of: ${choices.join(', ')}`);
  return choice;
}

function onCore(name: string): Bench {
  const target = findTarget(name);
  return { name, target, instructionSet: target.instructionSet };
}

function sanitized(name: string, instructionSet: Bench['instructionSet']): Bench {
  // Optimizing instrumented code would double the time.
  const flags = ['-O0'];
  return {
    name: `ubsan-${name}`,
    target: findTarget('host'),
    instructionSet,
    sanitize: true,
    flags,
  };
}

const CORES = ['host', 'cortex-m0plus', 'cortex-m4', 'cortex-m55', 'armv7-linux', 'aarch64-linux'];
const hostSet = findTarget('host').instructionSet;

const SANITIZED = [
  sanitized('portable', 'portable'),
  // The DSP kernels have plain C in place of their instructions on other machines.
  sanitized('dsp', 'dsp'),
  sanitized('armv6m', 'armv6m'),
  sanitized('helium', 'helium'),
  ...(hostSet === 'portable' ? [] : [sanitized('host', hostSet)]),
];

function vectorPath(name: string, target: Target, flags: string[] = []): Bench {
  return { name, target, instructionSet: 'vector', flags, isLight: true };
}

const aarch64 = findTarget('aarch64-linux');
const dotProductBuild = { ...aarch64.builds[0], cpu: 'generic+dotprod' };

// The vector kernels choose their instructions by feature macros. Hiding one is safe on any CPU.
const VECTOR_PATHS = [
  vectorPath('host-vnni-256', findTarget('host'), ['-U__AVX512BW__']),
  vectorPath('host-avx2', findTarget('host'), ['-U__AVX512VNNI__', '-U__AVXVNNI__']),
  { ...vectorPath('host-baseline', findTarget('portable'), ['-O0']), sanitize: true },
  vectorPath('aarch64-dotprod', { ...aarch64, builds: [dotProductBuild] }),
];

/** An instruction set that none of the usual cores has gets the first target that does. */
function usualBenches(): Bench[] {
  const benches = [...SANITIZED, ...CORES.map(onCore), ...VECTOR_PATHS];
  for (const target of TARGETS) {
    const isCovered = benches.some((bench) => bench.instructionSet === target.instructionSet);
    if (!isCovered) benches.push(onCore(target.name));
  }
  const hasRiscv = benches.some((bench) => bench.name === 'rv32imc');
  return hasRiscv ? benches : [...benches, { ...onCore('rv32imc'), isLight: true }];
}

function chosenBenches(): Bench[] {
  const named = (name: string) =>
    [...SANITIZED, ...VECTOR_PATHS].find((bench) => bench.name === name) ?? onCore(name);
  const benches = listIn('SWEEP_TARGET')?.map(named) ?? usualBenches();
  const compiler = oneOf('SWEEP_COMPILER', process.env.SWEEP_COMPILER || 'zig', ['zig', 'gcc']);
  const moreFlags = process.env.SWEEP_FLAGS?.split(' ').filter(Boolean) ?? [];
  return benches
    .filter(({ target }) => compiler === 'zig' || target.builds[0].gcc)
    .map((bench) => ({ ...bench, compiler, flags: [...(bench.flags ?? []), ...moreFlags] }));
}

const caseFilters = listIn('SWEEP_OPERATOR');
const goalFilters = listIn('SWEEP_GOAL');

export const SETTINGS = {
  benches: chosenBenches(),
  goals: goalFilters?.map((goal) => oneOf('SWEEP_GOAL', goal, GOALS)) ?? GOALS,
  firstSeed: integerIn('SWEEP_SEED', 1),
  rounds: integerIn('SWEEP_ROUNDS', 1),
  isFiltered: Boolean(caseFilters || goalFilters),
  hasUsualBenches: !process.env.SWEEP_TARGET && process.env.SWEEP_COMPILER !== 'gcc',
  hasTokens: caseFilters?.includes('tokens') ?? true,
  hasCaseFilter: Boolean(caseFilters),
};

/** A filter names an operator (`conv`), a family (`conv/3x3`) or a case (`conv/3x3#7`). */
export function chosenCases(seed: number): Case[] {
  const cases = drawCases(SWEPT_FAMILIES, seed).filter(({ name }) => {
    const forms = [name.split('/')[0], name.split('#')[0], name];
    return caseFilters?.some((filter) => forms.includes(filter)) ?? true;
  });
  if (cases.length > 0 || SETTINGS.hasTokens) return cases;
  const names = SWEPT_FAMILIES.map((family) => family.name).join(', ');
  throw new Error(`SWEEP_OPERATOR matches no case. The families are: ${names}`);
}

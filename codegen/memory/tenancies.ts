import { isSlice, type Program, type Region, type Step } from '../program/program.js';

/** The steps from a region's first use to its last. Coarser than liveness, and far cheaper. */
export interface Tenancy {
  readonly first: number;
  last: number;
}

/** In order of first use. Time −1 is before the run, and `steps.length` after it. */
export function findTenancies(program: Program, steps: readonly Step[]): Map<Region, Tenancy> {
  const tenancies = new Map<Region, Tenancy>();
  const use = (region: Region, time: number): void => {
    const tenancy = tenancies.get(region) ?? { first: time, last: time };
    tenancy.last = time;
    tenancies.set(region, tenancy);
  };
  for (const { region } of [...program.inputs, ...program.states]) use(region, -1);
  steps.forEach(({ inputs, output, scratch }, time) => {
    for (const { region } of [...inputs.filter(isSlice), output]) use(region, time);
    if (scratch) use(scratch.region, time);
  });
  for (const { region } of program.kept) use(region, steps.length);
  return tenancies;
}

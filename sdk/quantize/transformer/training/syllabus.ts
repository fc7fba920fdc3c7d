// Where training starts from, as plain data that a worker can be sent.
import { sum } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import type { Step } from '../../../transformer/network.js';
import { type Levels, levelsOf } from '../levels.js';
import type { ChannelGrid, TextPlan } from '../plan.js';

/** A projection's matrix multiplies its grid's codes. A table has no grid and no bias. */
export interface MatrixStart {
  readonly levels: Levels;
  readonly grid?: ChannelGrid;
  readonly bias?: Float32Array;
}

/** The maps are by the steps' names. */
export interface Syllabus {
  readonly steps: readonly Step[];
  /** Tables of 8 bits are left out, and stay exact in training. */
  readonly matrices: ReadonlyMap<string, MatrixStart>;
  /** Those of 8 bits are left out likewise. */
  readonly caches: ReadonlyMap<string, readonly ChannelGrid[]>;
  /** The mean of each step's channels' peaks. */
  readonly sizes: ReadonlyMap<string, number>;
}

export function isNarrow({ highest }: ChannelGrid): boolean {
  return highest < 127;
}

/** `steps` are the plan's own, or their twins in a part of its network. */
export function syllabusOf(plan: TextPlan, steps = plan.network.steps): Syllabus {
  const names = new Set(steps.map(({ name }) => name));
  const matrices = new Map<string, MatrixStart>();
  const caches = new Map<string, readonly ChannelGrid[]>();
  const sizes = new Map<string, number>();
  for (const step of plan.network.steps.filter(({ name }) => names.has(name))) {
    const [projection, table] = [plan.projections.get(step), plan.tables.get(step)];
    if (projection) {
      const { grid, bias } = projection;
      matrices.set(step.name, { levels: levelsOf(projection), grid, bias });
    }
    if (table && table.matrix.bits < 8) matrices.set(step.name, { levels: levelsOf(table) });
    const grids = plan.caches.get(step);
    if (grids?.some(isNarrow)) caches.set(step.name, grids);
    sizes.set(step.name, sum(resultOf(plan.peaks, step)) / step.width);
  }
  return { steps, matrices, caches, sizes };
}

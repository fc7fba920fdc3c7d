import type { Stage } from './program.js';

/** From this many calls on, a table takes less flash than the calls do. */
const FEWEST_TO_ROLL = 48;

/** Joins the many stages of one layer, such as the time steps of an LSTM, into one loop. */
export function rollUp(stages: readonly Stage[]): Stage[] {
  const runs: Stage[][] = [];
  for (const stage of stages) {
    const run = runs.at(-1);
    if (run?.[0][0].node.layer === stage[0].node.layer) run.push(stage);
    else runs.push([stage]);
  }
  return runs.flatMap((run) => (run.length >= FEWEST_TO_ROLL ? [run.flat()] : run));
}

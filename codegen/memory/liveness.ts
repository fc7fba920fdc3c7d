import { isSlice, type Program, type Region, type Slice, type Step } from '../program/program.js';

/** Bytes of a region, from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A region keeps the very same `Span` object from step to step until a step uses it. */
export type LiveSet = ReadonlyMap<Region, Span>;

/** What must not be disturbed at one time: during a step, or before or after the run. */
export interface Moment {
  readonly step?: Step;
  readonly live: LiveSet;
  /** What later steps still need of the regions that this one reads. */
  readonly liveAfter: LiveSet;
}

const NOTHING: LiveSet = new Map();

function include(live: Map<Region, Span>, { region, start, bytes }: Slice): void {
  const known = live.get(region) ?? { start, end: start };
  live.set(region, {
    start: Math.min(known.start, start),
    end: Math.max(known.end, start + bytes),
  });
}

/** A span has no holes, so a write frees bytes only at its ends. */
function exclude(live: Map<Region, Span>, written: Slice): void {
  const span = live.get(written.region);
  if (!span) return;
  const writtenEnd = written.start + written.bytes;
  const start = written.start <= span.start ? Math.max(span.start, writtenEnd) : span.start;
  const end = writtenEnd >= span.end ? Math.min(span.end, written.start) : span.end;
  if (start < end) live.set(written.region, { start, end });
  else live.delete(written.region);
}

function liveSetOf(base: LiveSet, slices: readonly Slice[]): Map<Region, Span> {
  const live = new Map(base);
  for (const slice of slices) include(live, slice);
  return live;
}

function spansOf(live: LiveSet, slices: readonly Slice[]): LiveSet {
  const spans = new Map<Region, Span>();
  for (const { region } of slices) {
    const span = live.get(region);
    if (span) spans.set(region, span);
  }
  return spans;
}

/** Walks the program backward to find which bytes matter at each step. In order of time. */
export function analyseLiveness(program: Program): Moment[] {
  const needed = liveSetOf(NOTHING, program.kept);
  const moments: Moment[] = [{ live: new Map(needed), liveAfter: NOTHING }];
  for (const step of program.stages.flat().reverse()) {
    const reads = step.inputs.filter(isSlice);
    const writes = step.scratch ? [step.output, step.scratch] : [step.output];
    const live = liveSetOf(needed, [...reads, ...writes]);
    moments.push({ step, live, liveAfter: spansOf(needed, reads) });
    if (!step.addsToOutput) exclude(needed, step.output);
    for (const slice of reads) include(needed, slice);
  }
  moments.push({
    live: liveSetOf(needed, [...program.inputs, ...program.states]),
    liveAfter: NOTHING,
  });
  return moments.reverse();
}

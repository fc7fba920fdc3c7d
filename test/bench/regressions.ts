const ALLOWED_GROWTH = 0.02;

type CycleCounts = Readonly<Record<string, number>>;

/** A line for each build that has slowed by more than is allowed, or that only one side has. */
export function findRegressions(baseline: CycleCounts, measured: CycleCounts): string[] {
  const builds = new Set([...Object.keys(baseline), ...Object.keys(measured)]);
  return [...builds]
    .filter((build) => !(measured[build] <= baseline[build] * (1 + ALLOWED_GROWTH)))
    .map(
      (build) => `${build}: ${measured[build] ?? 'no'} cycles, from ${baseline[build] ?? 'none'}`,
    );
}

import { basicModels, type SharedModel } from '../support/shared-models.js';

/** The four MLPerf Tiny models, each with its short name. */
export function mlperfModels(): [string, SharedModel][] {
  const models = basicModels();
  return ['kws', 'resnet8', 'vww', 'ad'].map((name) => {
    const entry = models.find(({ model }) => model === `mlperf/${name}_int8`);
    if (!entry) throw new Error(`the golden models lack ${name}`);
    return [name, entry];
  });
}

export function printRow(cells: readonly string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHeading(titles: readonly string[]): void {
  printRow(titles);
  printRow(titles.map((_, column) => (column === 0 ? '---' : '---:')));
}

// The logits and gradients of `transformers` for the small models. It is too large to install for every
// run, so they are stored.
// To write them again: EDGEQ_TORCH_PYTHON=python node --import tsx test/peer/transformers.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../../codegen/package-files.js';
import { loadTransformer } from '../../sdk/index.js';
import { folderOf } from '../support/text-models.js';
import { drawTensors, exampleFor, FAMILY_NAMES, VOCABULARY } from '../support/transformers.js';
import { runPython } from './python.js';

const [LOGITS, SLOPES] = ['logits', 'slopes'].map((it) =>
  packageFile('test', 'peer', `transformers-${it}.json`),
);

/** The first row and the last. The last depends on every token. */
export function endsOf(logits: number[]): number[] {
  return [...logits.slice(0, VOCABULARY), ...logits.slice(VOCABULARY).slice(-VOCABULARY)];
}

function stored(path: string, family: string): number[] {
  return JSON.parse(readFileSync(path, 'utf8'))[family].split(' ').map(Number);
}

export const storedLogits = (family: string) => stored(LOGITS, family);
/** In the order of `drawTensors`. transformers_logits.py says what a slope is. */
export const storedSlopes = (family: string) => stored(SLOPES, family);

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [logits, slopes] = [{}, {}];
  const written = (numbers) => numbers.map((it) => it.toFixed(5)).join(' ');
  for (const family of FAMILY_NAMES) {
    const folder = folderOf(family);
    const example = JSON.stringify(exampleFor((await loadTransformer(folder)).task));
    const theirs = JSON.parse(
      runPython('transformers_logits.py', [folder, example], process.env.EDGEQ_TORCH_PYTHON),
    );
    logits[family] = written(endsOf(theirs.logits));
    slopes[family] = written(drawTensors(family).map(({ name }) => theirs.slopes[name]));
  }
  writeFileSync(LOGITS, `${JSON.stringify(logits, undefined, 2)}\n`);
  writeFileSync(SLOPES, `${JSON.stringify(slopes, undefined, 2)}\n`);
}

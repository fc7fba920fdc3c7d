// The logits of `transformers` for the small models. It is too large to install for every run, so they
// are stored. To write them again: EDGEQ_TORCH_PYTHON=python node --import tsx test/peer/transformers.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../../codegen/package-files.js';
import { loadTransformer } from '../../sdk/index.js';
import { folderOf } from '../support/text-models.js';
import { exampleFor, FAMILY_NAMES, VOCABULARY } from '../support/transformers.js';
import { runPython } from './python.js';

const STORED = packageFile('test', 'peer', 'transformers-logits.json');

/** The first row and the last. The last depends on every token. */
export function endsOf(logits: number[]): number[] {
  return [...logits.slice(0, VOCABULARY), ...logits.slice(VOCABULARY).slice(-VOCABULARY)];
}

export function storedLogits(family: string): number[] {
  return JSON.parse(readFileSync(STORED, 'utf8'))[family].split(' ').map(Number);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const all = {};
  for (const family of FAMILY_NAMES) {
    const folder = folderOf(family);
    const example = JSON.stringify(exampleFor((await loadTransformer(folder)).task));
    const printed = runPython(
      'transformers_logits.py',
      [folder, example],
      process.env.EDGEQ_TORCH_PYTHON,
    );
    all[family] = endsOf(JSON.parse(printed))
      .map((it) => it.toFixed(5))
      .join(' ');
  }
  writeFileSync(STORED, `${JSON.stringify(all, undefined, 2)}\n`);
}

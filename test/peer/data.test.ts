import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { folderOf, load } from '../sdk/formats/data/support.js';
import { testNeeding } from '../support/needs.js';
import { PYTHON, runPython } from './python.js';

const SHAPES = { first: [1, 3, 4, 5], last: [1, 4, 5, 3] };

testNeeding(test, PYTHON, 'a data set reads the same however NumPy saves it', async () => {
  const folder = folderOf({});
  const expected = JSON.parse(runPython('make_data_sets.py', [folder]));
  const names = readdirSync(folder);
  assert.is(names.length, 89);
  for (const name of names) {
    for (const [channels, shape] of Object.entries(SHAPES)) {
      const { values, labels } = await load(join(folder, name), shape);
      assert.equal(
        [values, labels],
        [expected[channels], expected.labels],
        `${name}, for channels ${channels}`,
      );
    }
  }
});

test.run();

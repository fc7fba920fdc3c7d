import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { OPERATOR_NAMES } from '../../sdk/formats/tflite/operator-names.js';
import {
  ACTIVATIONS,
  OPTION_TAGS,
  PADDINGS,
  TABLES,
  TENSOR_TYPES,
} from '../../sdk/formats/tflite/schema.js';
import { testNeeding } from '../support/needs.js';
import { PYTHON, runPython } from './python.js';

type Numbering = Record<string, number>;

/** These still take up their slots, but the package has no writer for them. */
const RETIRED = ['ResizeBilinearOptions.new_height', 'ResizeBilinearOptions.new_width'];

function publishedSchema(): {
  tables: Record<string, Numbering>;
  enums: Record<string, Numbering>;
} {
  return JSON.parse(runPython('describe_schema.py', Object.keys(TABLES)));
}

testNeeding(test, PYTHON, "every field is in the slot that TFLite's schema gives it", () => {
  const { tables } = publishedSchema();
  for (const [table, fields] of Object.entries(TABLES)) {
    assert.equal(
      fields.map((field) => tables[table][field]),
      fields.map((field, slot) => (RETIRED.includes(`${table}.${field}`) ? undefined : slot)),
      table,
    );
  }
});

testNeeding(test, PYTHON, "every name has the number that TFLite's schema gives it", () => {
  const { enums } = publishedSchema();
  const lists: Record<string, readonly string[]> = {
    BuiltinOperator: OPERATOR_NAMES,
    TensorType: TENSOR_TYPES.map((type) => type.toUpperCase()),
    Padding: PADDINGS,
    ActivationFunctionType: ACTIVATIONS,
  };
  // Ours may go on to names that are newer than the package.
  for (const [name, ours] of Object.entries(lists)) {
    assert.equal(
      Object.values(enums[name]).map((value) => ours[value]),
      Object.keys(enums[name]),
      name,
    );
  }
  for (const [name, tag] of Object.entries(OPTION_TAGS))
    assert.is(tag, enums.BuiltinOptions[name], name);
});

test.run();

// Finds the numbers, lengths and links of an intact flatbuffer, and changes a few of them.
import { ByteBuffer } from 'flatbuffers';
import { indices } from '../../codegen/numbers.js';
import { TABLES } from '../../sdk/formats/tflite/schema.js';
import type { Dice } from '../support/dice.js';
import { mutateFloat, mutateInteger } from './mutate-bytes.js';

type Kind = 'byte' | 'int' | 'float' | 'length' | 'link' | 'presence';

/** What each field holds: a number, a table, or in brackets a vector of either. */
const CONTENTS = {
  Model: { operator_codes: ['OperatorCode'], subgraphs: ['SubGraph'], buffers: ['Buffer'] },
  OperatorCode: { deprecated_builtin_code: 'byte', builtin_code: 'int' },
  SubGraph: { tensors: ['Tensor'], inputs: ['int'], outputs: ['int'], operators: ['Operator'] },
  Tensor: {
    shape: ['int'],
    type: 'byte',
    buffer: 'int',
    quantization: 'QuantizationParameters',
    is_variable: 'byte',
    shape_signature: ['int'],
  },
  QuantizationParameters: { scale: ['float'], zero_point: ['int'], quantized_dimension: 'int' },
  Buffer: { data: ['byte'], offset: 'int', size: 'int' },
  Operator: { opcode_index: 'int', inputs: ['int'], outputs: ['int'], builtin_options: 'Options' },
};
const MOST_ITEMS = 8;
const MOST_OPTIONS = 8;

/** Positions in the file, by field, so that a rare field is changed as often as a common one. */
type Sites = Map<string, { kind: Kind; positions: number[] }>;

function findSites(bytes: Uint8Array): Sites {
  const file = new ByteBuffer(bytes);
  const sites: Sites = new Map();
  const note = (field: string, kind: Kind, at: number) => {
    const key = `${field} ${kind}`;
    if (!sites.has(key)) sites.set(key, { kind, positions: [] });
    sites.get(key).positions.push(at);
  };
  const visitValue = (field: string, type: string, at: number) => {
    if (['byte', 'int', 'float'].includes(type)) return note(field, type as Kind, at);
    note(field, 'link', at);
    (type === 'Options' ? visitOptions : visitTable)(file.__indirect(at), type);
  };
  const visitVector = (field: string, type: string, at: number) => {
    const [start, length] = [file.__vector(at), file.__vector_len(at)];
    note(field, 'link', at);
    note(field, 'length', start - 4);
    // A short buffer holds shapes, axes or amounts, which are words.
    if (type === 'byte' && length > 16 * MOST_ITEMS) return;
    const count = type === 'byte' ? length >> 2 : length;
    for (const item of indices(type in CONTENTS ? count : Math.min(count, MOST_ITEMS))) {
      visitValue(field, type === 'byte' ? 'int' : type, start + 4 * item);
    }
  };
  const visitOptions = (table: number) => {
    for (const slot of indices(MOST_OPTIONS)) {
      const offset = file.__offset(table, 4 + 2 * slot);
      if (offset === 0) continue;
      note('options', 'byte', table + offset);
      if ((table + offset) % 4 === 0) note(`option ${slot % 3}`, 'int', table + offset);
    }
  };
  const visitTable = (table: number, name: string) => {
    for (const [field, type] of Object.entries(CONTENTS[name])) {
      const slot = 4 + 2 * TABLES[name].indexOf(field);
      const offset = file.__offset(table, slot);
      if (offset === 0) continue;
      note('any', 'presence', table - file.readInt32(table) + slot);
      if (Array.isArray(type)) visitVector(`${name}.${field}`, type[0], table + offset);
      else visitValue(`${name}.${field}`, type, table + offset);
    }
  };
  visitTable(file.__indirect(0), 'Model');
  return sites;
}

/** Changes one size wherever it occurs, which often leaves a valid model of an extreme shape. */
function resize(file: ByteBuffer, sites: Sites, dice: Dice) {
  const [sizes, amounts] = ['Tensor.shape int', 'Buffer.data int'].map(
    (key) => sites.get(key)?.positions ?? [],
  );
  if (sizes.length === 0) return;
  const old = file.readInt32(dice.pick(sizes));
  const size = dice.pick([0, 1, dice.integer(2, 9), 2 ** dice.integer(8, 27)]);
  for (const at of dice.chance(0.5) ? sizes : [...sizes, ...amounts]) {
    if (file.readInt32(at) === old) file.writeInt32(at, size);
  }
}

export function tfliteMutator(original: Uint8Array) {
  const sites = findSites(original);
  const groups = [...sites.values()];
  // Changed numbers get furthest into the importer, so they come up most.
  const numbers = groups.filter(({ kind }) => ['byte', 'int', 'float'].includes(kind));
  const intact = new ByteBuffer(original);
  return (dice: Dice): Uint8Array => {
    const file = new ByteBuffer(new Uint8Array(original));
    if (dice.chance(0.2)) {
      resize(file, sites, dice);
      return file.bytes();
    }
    for (let count = dice.pick([1, 1, 2, 4]); count > 0; count--) {
      const { kind, positions } = dice.pick(dice.pick([numbers, numbers, groups]));
      const at = dice.pick(positions);
      if (kind === 'byte') file.writeInt8(at, mutateInteger(file.readInt8(at), dice));
      else if (kind === 'float') file.writeFloat32(at, mutateFloat(file.readFloat32(at), dice));
      else if (kind === 'presence') file.writeInt16(at, 0);
      else if (kind === 'link') file.writeInt32(at, intact.__indirect(dice.pick(positions)) - at);
      else file.writeInt32(at, mutateInteger(file.readInt32(at), dice));
    }
    return file.bytes();
  };
}

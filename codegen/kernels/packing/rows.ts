// The constants of runtime-c/portable/packed_rows.h.
import type { Fields } from '../kernel.js';
import { CodeStream, type Unit } from './code-stream.js';
import { chooseForms, codesAt, type Forms } from './forms.js';

const HAS_TABLE = 0x80;
/** Packing must save this much to repay its code, most of which all packed layers share. */
export const LEAST_SAVING = 512;

function packForms({ rows, isShared }: Forms): { forms: Uint8Array; tables: number[] } {
  const tables: number[] = [];
  let current: readonly number[] | undefined;
  const forms = (isShared ? rows.slice(0, 1) : rows).flatMap(({ bits, shift, offset, table }) => {
    if (!table) return [bits | (shift << 4), offset + 128];
    const advance = table === current ? 0 : (current?.length ?? 0);
    if (table !== current) tables.push(...table);
    current = table;
    return [bits | HAS_TABLE, advance];
  });
  return { forms: Uint8Array.from(forms), tables };
}

/**
 * The `eq_packed_rows` of the weights at `places` of each row, which must fill whole units. Gives
 * undefined where packing was not asked for, or would save too little.
 */
export function packRows(
  rows: readonly Int8Array[],
  weightBits: number | undefined,
  places: readonly number[],
  unit: Unit,
): Fields | undefined {
  if (weightBits === undefined) return undefined;
  const chosen = chooseForms(rows, weightBits);
  const stream = new CodeStream(unit);
  rows.forEach((row, index) => {
    const form = chosen.rows[index];
    stream.append(codesAt(row, form, places), form.bits);
  });
  const codes = Int32Array.from(stream.words);
  const { forms, tables } = packForms(chosen);
  const bytes = codes.byteLength + forms.length + tables.length;
  if (rows.length * rows[0].length - bytes < LEAST_SAVING) return undefined;
  return {
    codes,
    forms,
    form_step: chosen.isShared ? 0 : 2,
    tables: chosen.hasTables ? Int8Array.from(tables) : 0,
  };
}

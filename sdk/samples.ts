import { extname } from 'node:path';
import { EdgeqError, within } from '../codegen/errors.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { countSamples, inputCodes, interleave } from './batch.js';
import { checkUnnormalised, type Normalisation, preprocessingOf } from './data.js';
import { readInputFile } from './formats/read-file.js';
import { arrayCodes, normalised } from './formats/samples/array-codes.js';
import { batchShape } from './formats/samples/axes.js';
import { decodeBin } from './formats/samples/bin.js';
import { chooseArrays } from './formats/samples/choose-arrays.js';
import { asWords, declaredLayout, widen } from './formats/samples/int64.js';
import {
  checkOneInput,
  decodeNpy,
  encodeBoolNpy,
  encodeNpy,
  isNpy,
} from './formats/samples/npy.js';
import { decodeNpz, encodeNpz, isZip } from './formats/samples/npz.js';
import { writeFilesAtomically } from './formats/write-files.js';
import type { Model } from './model.js';

type Format = 'bin' | 'npy' | 'npz';

const FORMATS: Readonly<Record<string, Format>> = {
  '': 'bin',
  '.bin': 'bin',
  '.raw': 'bin',
  '.npy': 'npy',
  '.npz': 'npz',
};

/** `mean` and `std` replace those that the model has stored. */
export interface ReadSamplesOptions extends Normalisation {
  /** The file holds quantized codes, whatever type they are stored in. */
  readonly raw?: boolean;
  readonly onWarning?: (message: string) => void;
}

export interface WriteSamplesOptions {
  /** Writes int64 and bool outputs as the C holds them, not as the model declares them. */
  readonly raw?: boolean;
}

function formatOfName(path: string): Format {
  const extension = extname(path).toLowerCase();
  if (Object.hasOwn(FORMATS, extension)) return FORMATS[extension];
  throw new EdgeqError(
    `edgeq has no sample format named ${extension}`,
    'Use .npy or .npz for NumPy arrays, or .bin for raw samples one after another.',
  );
}

/** A signature outranks the name, so that a header is never read as samples. */
function formatOfFile(path: string, bytes: Uint8Array): Format {
  if (isNpy(bytes)) return 'npy';
  return isZip(bytes) ? 'npz' : formatOfName(path);
}

function decodeSamples(
  path: string,
  bytes: Uint8Array,
  model: Model,
  options: ReadSamplesOptions,
): TensorData[] {
  const { inputs } = model;
  const { raw = false, onWarning } = options;
  if (raw) checkUnnormalised(options);
  const preprocessing = raw ? undefined : preprocessingOf(options, model.preprocessing);
  if (bytes.length === 0) throw new EdgeqError('the file is empty', 'Give one or more samples.');
  const format = formatOfFile(path, bytes);
  if (format === 'bin') {
    const values = decodeBin(bytes, inputs, raw, onWarning).map((data, index) =>
      preprocessing ? normalised(data, inputs[index], preprocessing) : data,
    );
    return inputCodes(values, inputs, onWarning);
  }
  if (format === 'npy') checkOneInput(inputs.length);
  const arrays = format === 'npy' ? [bytes] : chooseArrays(decodeNpz(bytes), inputs);
  // A model that edgeq quantized reads these files as `quantize` read its samples.
  const areReal = !raw && (preprocessing !== undefined || model.quantization !== undefined);
  const reading = { raw, areReal, preprocessing, onWarning };
  const codes = inputs.map((port, index) =>
    arrayCodes(decodeNpy(arrays[index]), index, port, reading),
  );
  countSamples(codes, inputs);
  return codes;
}

/** Reads a .bin, .npy or .npz file into an array of codes for each of the model's inputs. */
export async function readSamples(
  path: string,
  model: Model,
  options: ReadSamplesOptions = {},
): Promise<TensorData[]> {
  const bytes = await readInputFile(path);
  return within(path, () => decodeSamples(path, bytes, model, options));
}

/** @internal */
export function outputFormat(path: string, { outputs }: Model): Format {
  const format = within(path, () => formatOfName(path));
  if (format !== 'npy' || outputs.length === 1) return format;
  throw new EdgeqError(
    `${path}: an .npy file holds one array, but the model has ${outputs.length} outputs`,
    'Write an .npz or .bin file.',
  );
}

function encodeSamples(
  format: Format,
  model: Model,
  outputs: readonly TensorData[],
  { raw = false }: WriteSamplesOptions,
): Uint8Array {
  const count = countSamples(outputs, model.outputs);
  // Real values stay floats, and only codes take the declared type.
  const declared = model.outputs.map((port, index) =>
    raw || outputs[index] instanceof Float32Array ? undefined : port.declaredType,
  );
  if (format === 'bin') {
    return interleave(
      outputs.map((data, index) => (declared[index] === 'int64' ? asWords(widen(data)) : data)),
      model.outputs.map((port, index) => (declared[index] ? declaredLayout(port) : port)),
    );
  }
  const arrays = outputs.map((data, index) => {
    const shape = batchShape(count, model.outputs[index].shape);
    if (declared[index] === 'bool') return encodeBoolNpy(data, shape);
    return encodeNpy(declared[index] === 'int64' ? widen(data) : data, shape);
  });
  if (format === 'npy') return arrays[0];
  return encodeNpz(new Map(arrays.map((array, index) => [`output_${index}`, array])));
}

/** Writes a model's outputs, whole or not at all, in the format that the path's extension names. */
export async function writeSamples(
  path: string,
  model: Model,
  outputs: readonly TensorData[],
  options: WriteSamplesOptions = {},
): Promise<void> {
  const bytes = encodeSamples(outputFormat(path, model), model, outputs, options);
  writeFilesAtomically(new Map([[path, bytes]]));
}

// Weights that a model keeps in files beside it.
import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { TensorProto } from 'onnx-buf';
import { EdgeqError } from '../../../codegen/errors.js';
import { checkLimit } from '../limits.js';
import { readInputFile } from '../read-file.js';
import { damaged, quoted } from './errors.js';

const EXTERNAL = 1;
const SAVE_WHOLE = 'save the model as one file, with onnx.save(onnx.load(path), new_path).';

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return !isAbsolute(way) && way.split(sep)[0] !== '..';
}

/** A model must not be able to copy just any file into the generated C, even through a link. */
async function locate(location: string, folder: string | undefined): Promise<string> {
  const refusal = (problem: string, advice: string): EdgeqError =>
    new EdgeqError(
      `its weights are in ${quoted(location)}, ${problem}`,
      `${advice}, or ${SAVE_WHOLE}`,
    );
  const putBeside = 'Put that file beside the model';
  if (folder === undefined) throw refusal('a separate file', 'Load the model by its path');
  const outside = refusal("which is outside the model's folder", putBeside);
  const home = await realpath(folder);
  if (!isInside(home, resolve(home, location))) throw outside;
  const path = await realpath(resolve(home, location)).catch(() => undefined);
  if (path && !isInside(home, path)) throw outside;
  if (!path || !(await stat(path)).isFile()) throw refusal('which is missing', putBeside);
  return path;
}

/** Fills in the raw data of those tensors that have it elsewhere. */
export async function loadExternalData(
  tensors: readonly TensorProto[],
  folder: string | undefined,
): Promise<void> {
  const files = new Map<string, Uint8Array>();
  let totalBytes = 0;
  for (const tensor of tensors.filter(({ dataLocation }) => dataLocation === EXTERNAL)) {
    const entries = new Map(tensor.externalData.map(({ key, value }) => [key, value]));
    const location = entries.get('location') ?? '';
    const path = await locate(location, folder);
    const file = files.get(path) ?? (await readInputFile(path));
    files.set(path, file);
    const offset = Number(entries.get('offset') ?? 0);
    const length = Number(entries.get('length') ?? file.length - offset);
    const areCounts = [offset, length].every((count) => Number.isInteger(count) && count >= 0);
    if (!areCounts || offset + length > file.length) {
      throw damaged(`${quoted(tensor.name)} lies past the end of ${quoted(location)}`);
    }
    totalBytes += length;
    checkLimit('bytes in a file', totalBytes);
    tensor.rawData = new Uint8Array(file.subarray(offset, offset + length));
  }
}

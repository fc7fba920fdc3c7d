import { extname } from 'node:path';
import { EdgeqError, within } from '../codegen/errors.js';
import { writeEq } from './formats/eq/file.js';
import { writeFilesAtomically } from './formats/write-files.js';
import type { Model } from './model.js';

function contentsOf(model: Model, extension: string): Uint8Array {
  if (extension === '.eq') return writeEq({ graph: model.graph, about: model });
  if (extension !== '.tflite') {
    throw new EdgeqError('its name must end in .eq or .tflite', 'Choose another output path.');
  }
  if (model.tflite) return model.tflite;
  throw new EdgeqError(
    "the model was not quantized with TFLite's formats and rounding",
    'Save it as .eq, or quantize the float model again with `-o x.tflite`.',
  );
}

/** Writes an .eq file, or a .tflite file for a model that was quantized for one. */
export async function saveModel(model: Model, path: string): Promise<void> {
  if (typeof path !== 'string' || !model?.graph) {
    throw new EdgeqError('saveModel takes a model and a path', 'Give those, in that order.');
  }
  const bytes = within(`cannot write ${path}`, () =>
    contentsOf(model, extname(path).toLowerCase()),
  );
  writeFilesAtomically(new Map([[path, bytes]]));
}

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { EdgeqError, withinAsync } from '../../../codegen/errors.js';
import { fileError } from '../file-errors.js';
import { isNpy } from '../samples/npy.js';
import { isZip } from '../samples/npz.js';
import { openNpy, openNpz } from './arrays/open-arrays.js';
import { type ClassOptions, resolveClasses } from './classes.js';
import type { DataSet, Preprocessing } from './data-set.js';
import { Files, type Span } from './files.js';
import { isImage } from './images/decode.js';
import { openImage, openImageFolder } from './images/open-images.js';
import { joinParts } from './join.js';
import { openMemory, type SamplesInMemory } from './memory.js';
import type { DataPort, NamedPart, Part, PartContext } from './part.js';
import { preprocessorFor } from './preprocess.js';
import { openTable } from './tables/open-table.js';

export { selectSamples } from './join.js';
export { applyPreprocessing } from './preprocess.js';

/** The path of a file or of a folder of images, or samples that are in memory. */
export type DataSource = string | SamplesInMemory;

export interface DataSetOptions extends ClassOptions {
  readonly preprocessing?: Preprocessing;
  /** The name of the column of a table, or the array of an .npz file, that holds the labels. */
  readonly labelColumn?: string;
  readonly onProgress?: (message: string) => void;
}

const SIGNATURE_BYTES = 8;

/** Undefined for a folder. A pipe is copied, since it cannot be read by position. */
async function contentsOf(path: string, files: Files): Promise<Span | undefined> {
  try {
    const status = await stat(path);
    if (status.isDirectory()) return undefined;
    if (status.isFile()) return files.open(path);
    const copy = files.scratch();
    for await (const chunk of createReadStream(path)) copy.append(chunk);
    return copy.contents();
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** The contents decide the format, whatever the name. */
async function openFile(file: Span, context: PartContext): Promise<Part> {
  if (file.size === 0) throw new EdgeqError('the file is empty', 'Give one or more samples.');
  const signature = file.read(0, SIGNATURE_BYTES);
  if (isNpy(signature)) return openNpy(file, context);
  if (isZip(signature)) return openNpz(file, context);
  return isImage(signature) ? openImage(file, context) : openTable(file, context);
}

async function openPart(source: DataSource, name: string, context: PartContext): Promise<Part> {
  if (typeof source !== 'string') return withinAsync(name, async () => openMemory(source, context));
  const file = await contentsOf(source, context.files);
  return withinAsync(name, async () =>
    file ? openFile(file, context) : openImageFolder(source, context),
  );
}

/** Checks the sources against the model's inputs, and joins them. Close the result when done. */
export async function openDataSet(
  sources: readonly DataSource[],
  ports: readonly DataPort[],
  options: DataSetOptions = {},
): Promise<DataSet> {
  if (sources.length === 0) {
    throw new EdgeqError('there are no samples', 'Give a file or a folder of them with --data.');
  }
  const { preprocessing, labelColumn, onWarning, onProgress } = options;
  const preprocessors = preprocessing
    ? ports.map(({ shape }) => preprocessorFor(preprocessing, shape))
    : [];
  const files = new Files();
  try {
    const parts: NamedPart[] = [];
    const shared = {};
    for (const [index, source] of sources.entries()) {
      const name = typeof source === 'string' ? source : `data[${index}]`;
      const warn = (message: string): void => onWarning?.(`${name}: ${message}`);
      onProgress?.(`Reading ${name}`);
      const part = await openPart(source, name, { ports, files, labelColumn, warn, shared });
      parts.push({ ...part, name });
    }
    return joinParts(parts, ports, resolveClasses(parts, options), preprocessors, files);
  } catch (error) {
    files.close();
    throw error;
  }
}

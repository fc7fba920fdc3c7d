// A checkpoint is an .npz file of the training state. docs/training.md describes it.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { EdgeqError, within } from '../../../codegen/errors.js';
import { bytesOf } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { isFloatFilter } from '../../float/graph.js';
import { readInputFile } from '../../formats/read-file.js';
import { decodeNpy, encodeNpy } from '../../formats/samples/npy.js';
import { decodeNpz, encodeNpz, isZip } from '../../formats/samples/npz.js';
import { writeFilesAtomically } from '../../formats/write-files.js';
import type { Job } from '../job.js';
import { type Arrays, copyArrays } from './state.js';

const VERSION = 1;
const HASHED_SAMPLES = 64;
const START_AGAIN = 'To start again, delete it or give another path with --checkpoint.';

/** Stands for the run: its method, options, weights and samples. */
export function fingerprintOf(job: Job, method: string): Uint8Array {
  const { checkpoint: _, ...settings } = job.settings;
  const { data, graph, seed } = job;
  const hash = createHash('sha256').update(JSON.stringify([method, settings, seed, data.count]));
  for (const node of graph.nodes.filter(isFloatFilter)) hash.update(bytesOf(node.weights));
  const { inputs, labels } = data.read(indices(Math.min(data.count, HASHED_SAMPLES)));
  for (const values of [...inputs, labels ?? new Int32Array()]) hash.update(bytesOf(values));
  return Uint8Array.from(hash.digest());
}

export function writeCheckpoint(path: string, fingerprint: Uint8Array, arrays: Arrays): void {
  const all = [['version', Int32Array.of(VERSION)], ['run', fingerprint], ...arrays] as const;
  const members = all.map(([name, values]) => [name, encodeNpy(values, [values.length])] as const);
  writeFilesAtomically(new Map([[path, encodeNpz(new Map(members))]]));
}

function decode(bytes: Uint8Array): Map<string, Float32Array> {
  if (!isZip(bytes)) throw new EdgeqError('it is not a checkpoint', START_AGAIN);
  try {
    const members = [...decodeNpz(bytes)];
    return new Map(members.map(([name, npy]) => [name, Float32Array.from(decodeNpy(npy).values)]));
  } catch (error) {
    throw error instanceof EdgeqError ? new EdgeqError(error.message, START_AGAIN) : error;
  }
}

function restore(bytes: Uint8Array, fingerprint: Uint8Array, arrays: Arrays): void {
  const stored = decode(bytes);
  const version = stored.get('version')?.[0];
  if (version === undefined) throw new EdgeqError('it is not a checkpoint', START_AGAIN);
  if (version > VERSION)
    throw new EdgeqError(`it has format version ${version}`, 'Resume it with a newer edgeq.');
  const isSameRun = stored.get('run')?.join() === fingerprint.join();
  if (!isSameRun || [...arrays].some(([name, { length }]) => stored.get(name)?.length !== length)) {
    throw new EdgeqError(
      'it is the checkpoint of a run with another model, samples or options',
      `Repeat that run's command to resume it. ${START_AGAIN}`,
    );
  }
  copyArrays(stored, arrays);
}

/** Fills `arrays` from the file, if there is one. */
export async function resume(
  path: string,
  fingerprint: Uint8Array,
  arrays: Arrays,
): Promise<boolean> {
  if (!existsSync(path)) return false;
  const bytes = await readInputFile(path);
  within(path, () => restore(bytes, fingerprint, arrays));
  return true;
}

// Real models and TFLite Micro's outputs for them, from the folder `shared` beside the repository.
import { existsSync, readFileSync } from 'node:fs';
import { packageFile } from '../../codegen/package-files.js';

export interface SharedModel {
  /** Such as `mlperf/kws_int8`. */
  readonly model: string;
  readonly samples: number;
  /** It needs only the commonest operators. */
  readonly basic: boolean;
}

function sharedFile(...segments: string[]): string {
  return packageFile('..', 'shared', ...segments);
}

export function goldenModels(): SharedModel[] {
  const index = sharedFile('golden', 'index.json');
  if (!existsSync(index))
    throw new Error(`these tests need the golden models, but ${index} is missing`);
  return JSON.parse(readFileSync(index, 'utf8'));
}

export function basicModels(): SharedModel[] {
  return goldenModels().filter(({ basic }) => basic);
}

/** A file of comma-separated integers that lies beside the models. */
export function readNumbers(file: string): number[] {
  return (readFileSync(sharedFile('models', file), 'utf8').match(/-?\d+/g) ?? []).map(Number);
}

export function readModel({ model }: Pick<SharedModel, 'model'>): Uint8Array {
  return readFileSync(sharedFile('models', `${model}.tflite`));
}

/** Raw samples in the model's declared types. */
export function readGolden({ model }: SharedModel, side: 'in' | 'out'): Uint8Array {
  return readFileSync(sharedFile('golden', `${model}.${side}.bin`));
}

export interface PeerFigures {
  readonly model: string;
  readonly core: string;
  readonly cycles: number;
  readonly flashBytes: number;
  readonly ramBytes: number;
}

/** TFLite Micro with CMSIS-NN, measured by the same timing model. */
export function readPeerFigures(): PeerFigures[] {
  return JSON.parse(readFileSync(sharedFile('field', 'cmsis-nn.json'), 'utf8'));
}

import { EdgeqError } from '../../../codegen/errors.js';
import { cutAt, describeCut, findCut } from './cut.js';
import type { FileGraph, FileModel, FileOperator, FileTensor } from './read.js';

export interface Importer<G> {
  /** Adds to `refused` the operator that it cannot import, if that is what stops it. */
  importGraph(model: FileModel, file: FileGraph, refused: Set<FileOperator>): G;
  isUnsupported(operator: FileOperator): boolean;
  canBeOutput(tensor: FileTensor): boolean;
}

/** Each try at a cut imports the model again. */
const MOST_CUTS_TRIED = 3;

/** Lines for a refusal's hint. A cut is named only once it has been seen to import. */
function suggestCut(
  model: FileModel,
  file: FileGraph,
  { importGraph, isUnsupported, canBeOutput }: Importer<unknown>,
  refused: Set<FileOperator>,
): string {
  const isRefused = (operator: FileOperator): boolean =>
    refused.has(operator) || isUnsupported(operator);
  for (let attempt = 0; attempt < MOST_CUTS_TRIED; attempt++) {
    const cut = findCut(file, isRefused, canBeOutput);
    if (cut.length === 0) break;
    const refusedBefore = refused.size;
    try {
      importGraph(model, cutAt(model.main, cut), refused);
      return describeCut(model.main, cut);
    } catch (error) {
      if (!(error instanceof EdgeqError)) throw error;
      if (refused.size === refusedBefore) break;
    }
  }
  return '';
}

export function importOrSuggestCut<G>(model: FileModel, file: FileGraph, importer: Importer<G>): G {
  const refused = new Set<FileOperator>();
  try {
    return importer.importGraph(model, file, refused);
  } catch (error) {
    // No part of a damaged or oversized file is worth offering.
    if (!(error instanceof EdgeqError) || /damaged|edgeq's limit/.test(error.message)) throw error;
    const hint = error.hint + suggestCut(model, file, importer, refused);
    throw new EdgeqError(error.message, hint, error.kind);
  }
}

// How accuracy and error are put into words.
import { inertText } from '../../codegen/ir/print.js';
import type { LayerError, QuantizeResult, Score } from '../index.js';
import { formatTable, plural } from './text.js';

function percent(share: number, digits = 2): string {
  return `${(100 * share).toFixed(digits)}%`;
}

export function describeScore(score: Score, samples = plural(score.samples, 'sample')): string[] {
  const { accuracy, floatAccuracy, agreement, relativeError } = score;
  const lines: string[] = [];
  if (accuracy !== null) {
    const float = floatAccuracy === null ? '' : `; the float model has ${percent(floatAccuracy)}`;
    lines.push(`Accuracy ${percent(accuracy)} on ${samples}${float}`);
  }
  const against = (float?: number): string =>
    float === undefined ? '' : `; the float model has ${float.toPrecision(4)}`;
  const { perplexity, floatPerplexity, tokens = 0, bleu, floatBleu } = score;
  if (perplexity !== undefined)
    lines.push(
      `Perplexity ${perplexity.toPrecision(4)} on ${plural(tokens, 'token')} of ${samples}${against(floatPerplexity)}`,
    );
  if (bleu !== undefined)
    lines.push(`BLEU ${bleu.toPrecision(4)} on ${samples}${against(floatBleu)}`);
  if (relativeError === null && agreement !== null)
    lines.push(`${percent(agreement)} of the answers to ${samples} are the float model's`);
  if (relativeError !== null) {
    const where = accuracy === null ? ` on ${samples}` : '';
    const same =
      agreement === null ? '' : `, and ${percent(agreement)} of the classes are the same`;
    lines.push(`The outputs are ${percent(relativeError)} off the float model's${where}${same}`);
  }
  return lines;
}

export function worstLayer(layers: readonly LayerError[]): LayerError | undefined {
  return layers.toSorted((first, second) => second.share - first.share).at(0);
}

export function describeLayerErrors(layers: readonly LayerError[], asTable: boolean): string[] {
  const worst = worstLayer(layers);
  if (!worst) return [];
  const verdict = `Layer ${worst.layer} (${inertText(worst.operator)} "${inertText(worst.name)}") hurts most, with ${percent(worst.share, 0)} of the squared error`;
  if (!asTable) return [verdict];
  const table = formatTable(layers, [
    { title: 'layer', cell: (row) => row.layer },
    { title: 'name', cell: (row) => inertText(row.name) },
    { title: 'operator', cell: (row) => inertText(row.operator) },
    { title: 'weight bits', cell: (row) => row.weightBits?.toFixed(1).padStart(4) ?? '' },
    { title: 'output bits', cell: (row) => row.activationBits },
    { title: 'error so far', cell: (row) => percent(row.error).padStart(7) },
    { title: 'share', cell: (row) => percent(row.share, 0).padStart(5) },
  ]);
  return ['', ...table, '', verdict];
}

export function describeQuantization(result: QuantizeResult, asTable: boolean): string[] {
  const { model, samples, isHeldOut } = result;
  const kind = isHeldOut ? 'held-out sample' : 'calibration sample';
  return [
    `Quantized ${model.name} by ${model.quantization?.method}, with the ${model.quantization?.rescale} rescale`,
    ...describeScore(result, plural(samples, kind)),
    ...describeLayerErrors(model.layerErrors ?? [], asTable),
  ];
}

/** For --json. */
export function quantizationFields({ model, ...score }: QuantizeResult): object {
  const layers = model.layerErrors ?? [];
  return { ...model.quantization, ...score, worstLayer: worstLayer(layers) ?? null, layers };
}

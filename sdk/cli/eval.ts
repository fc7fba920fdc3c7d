import type { Command } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import {
  type EvaluateOptions,
  evaluate,
  type LoadOptions,
  type TransformerOptions,
} from '../index.js';
import { isTextModel } from '../text-runner.js';
import { loadAnyFloat, loadAnything } from '../transformer-model.js';
import { dataFlag, dataSetFlags } from './data-flags.js';
import { modelCommand, parsePath, parseWholeNumber, rawFlag, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { describeLayerErrors, describeScore, worstLayer } from './scores.js';
import { textFlags } from './text-flags.js';

interface Flags extends Omit<EvaluateOptions, 'float'>, LoadOptions, TransformerOptions {
  readonly float?: string;
  readonly layers?: boolean;
}

export function addEval(program: Command, reporter: Reporter): void {
  const description = 'measure accuracy, perplexity or BLEU, or the error against the float model';
  const command = modelCommand(program, 'eval', description, 'a float or quantized model')
    .addOption(dataFlag().makeOptionMandatory())
    .addOption(targetFlag())
    .addOption(rawFlag())
    .option('--float <model>', 'the float model to compare with', parsePath)
    .option('--samples <count>', 'score only the first so many', parseWholeNumber)
    .option('--layers', "print each layer's error, as measured when the model was quantized");
  for (const flag of [...dataSetFlags(), ...textFlags()]) command.addOption(flag);
  command.action(async (path: string, flags: Flags) => {
    const model = await loadAnything(path, { ...flags, ...reporter.callbacks });
    const layers = 'layerErrors' in model ? model.layerErrors : undefined;
    if (flags.layers && !layers) {
      throw new EdgeqError(
        `${path} has no table of its layers' errors`,
        'An .eq file from `edgeq quantize` has one, unless it is a transformer.',
      );
    }
    const context = isTextModel(model) ? model.text.context : undefined;
    const floatOptions = { ...flags, context, ...reporter.callbacks };
    const float =
      flags.float === undefined ? undefined : await loadAnyFloat(flags.float, floatOptions);
    const evaluation = await evaluate(model, { ...flags, float, ...reporter.callbacks });
    const worst = worstLayer(layers ?? []) ?? null;
    reporter.result({ ...evaluation, worstLayer: worst, layers: layers ?? null }, [
      ...describeScore(evaluation),
      ...describeLayerErrors(layers ?? [], flags.layers ?? false),
    ]);
  });
}

import type { Command } from 'commander';
import { EdgeqError } from '../../codegen/errors.js';
import { isFloatModel, loadAnyModel } from '../float-model.js';
import { type EvaluateOptions, evaluate, type LoadOptions, loadFloatModel } from '../index.js';
import { dataFlag, dataSetFlags } from './data-flags.js';
import { modelCommand, parsePath, parseWholeNumber, rawFlag, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { describeLayerErrors, describeScore, worstLayer } from './scores.js';

interface Flags extends Omit<EvaluateOptions, 'float'>, LoadOptions {
  readonly float?: string;
  readonly layers?: boolean;
}

export function addEval(program: Command, reporter: Reporter): void {
  const description = 'measure accuracy, or the error against the float model';
  const command = modelCommand(program, 'eval', description, 'a float or quantized model')
    .addOption(dataFlag().makeOptionMandatory())
    .addOption(targetFlag())
    .addOption(rawFlag())
    .option('--float <model>', 'the float model to compare with', parsePath)
    .option('--samples <count>', 'score only the first so many', parseWholeNumber)
    .option('--layers', "print each layer's error, as measured when the model was quantized");
  for (const flag of dataSetFlags()) command.addOption(flag);
  command.action(async (path: string, flags: Flags) => {
    const model = await loadAnyModel(path, flags);
    const layers = isFloatModel(model) ? undefined : model.layerErrors;
    if (flags.layers && !layers) {
      throw new EdgeqError(
        `${path} has no table of its layers' errors`,
        'An .eq file from `edgeq quantize` has one.',
      );
    }
    const float = flags.float === undefined ? undefined : await loadFloatModel(flags.float, flags);
    const evaluation = await evaluate(model, { ...flags, float, ...reporter.callbacks });
    const worst = worstLayer(layers ?? []) ?? null;
    reporter.result({ ...evaluation, worstLayer: worst, layers: layers ?? null }, [
      ...describeScore(evaluation),
      ...describeLayerErrors(layers ?? [], flags.layers ?? false),
    ]);
  });
}

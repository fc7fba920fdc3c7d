import type { Command } from 'commander';
import { describeShape, inertText } from '../../codegen/ir/print.js';
import { isUnscaled } from '../codes.js';
import {
  type Inspection,
  type InspectOptions,
  inspect,
  type LoadOptions,
  loadModel,
  type PortInfo,
} from '../index.js';
import { modelCommand, targetFlag } from './flags.js';
import type { Reporter } from './reporter.js';
import { formatBytes, formatCount, formatTable } from './text.js';

function describePorts(role: string, ports: readonly PortInfo[]): string[] {
  return ports.map((port, index) => {
    const { name, shape, type, declaredType, scale, zeroPoint } = port;
    const declared = declaredType === type ? '' : ` (${declaredType} in the model file)`;
    const tensor = `${describeShape(shape)} ${type}${declared}`;
    const meaning = isUnscaled(port)
      ? 'unscaled'
      : `scale ${Number(scale.toPrecision(9))}, zero point ${zeroPoint}`;
    return `${role} ${index} "${inertText(name)}": ${tensor}, ${meaning}`;
  });
}

function describe(inspection: Inspection): string[] {
  return [
    ...describePorts('Input', inspection.inputs),
    ...describePorts('Output', inspection.outputs),
    '',
    ...formatTable(inspection.layers, [
      { title: 'layer', cell: (layer) => layer.layer },
      { title: 'operator', cell: (layer) => layer.operator },
      { title: 'output', cell: (layer) => describeShape(layer.outputShape) },
      { title: 'kernel', cell: (layer) => layer.kernel },
      { title: 'MACs', cell: (layer) => layer.multiplyAccumulates },
      { title: 'constants', cell: (layer) => layer.constantBytes },
      { title: 'RAM', cell: (layer) => layer.ramBytes },
    ]),
    '',
    `For ${inspection.target}: ${formatCount(inspection.multiplyAccumulates)} multiply-accumulates, ` +
      `constants ${formatBytes(inspection.constantBytes)}, arena ${formatBytes(inspection.ramBytes)}`,
  ];
}

export function addInspect(program: Command, reporter: Reporter): void {
  modelCommand(program, 'inspect', "list a model's inputs, outputs, layers and memory")
    .addOption(targetFlag().default('portable'))
    .action(async (path: string, flags: InspectOptions & LoadOptions) => {
      const inspection = await inspect(await loadModel(path, flags), {
        ...flags,
        ...reporter.callbacks,
      });
      reporter.result(inspection, describe(inspection));
    });
}

// How many bits the settings give each step.
import { EdgeqError } from '../../../codegen/errors.js';
import { GROUP_UNIT } from '../../../codegen/ir/code-matrix.js';
import { inertText } from '../../../codegen/ir/print.js';
import { listNames } from '../../formats/data/text.js';
import { type Network, projectionsOf, type Step, scoresOf } from '../../transformer/network.js';
import type { LayerWidths, MethodSettings } from '../settings.js';

function checkBits({ weightBits = 8, activationBits = 8 }: LayerWidths): void {
  if (weightBits >= 2 && weightBits <= 8 && activationBits <= 8) return;
  throw new EdgeqError(
    `a transformer cannot have ${weightBits}-bit weights and ${activationBits}-bit activations`,
    'Give from 2 to 8 bits. All that lies between its matrix products has 16.',
  );
}

export function checkTextSettings(network: Network, settings: MethodSettings): void {
  const { layers = {}, groupSize = 0 } = settings;
  [settings, ...Object.values(layers)].forEach(checkBits);
  if (groupSize % GROUP_UNIT !== 0)
    throw new EdgeqError(
      `groups cannot have ${groupSize} weights`,
      `Give a multiple of ${GROUP_UNIT}, or 0 for whole rows.`,
    );
  const names = network.steps
    .filter(({ op }) => op === 'project' || op === 'embed')
    .map(({ name }) => name);
  const stray = Object.keys(layers).find((name) => !names.includes(name));
  if (stray === undefined) return;
  throw new EdgeqError(
    `the model has no matrix named "${inertText(stray)}"`,
    `Its matrices are ${listNames(names)}.`,
  );
}

export class TextWidths {
  private readonly network: Network;
  private readonly settings: MethodSettings;

  constructor(network: Network, settings: MethodSettings) {
    this.network = network;
    this.settings = settings;
  }

  /** The matrices whose width no setting fixes. */
  get open(): Step[] {
    const isOpen = (step: Step): boolean => this.pinned(step).weightBits === undefined;
    return projectionsOf(this.network).filter(isOpen);
  }

  weightBits(step: Step): number {
    return this.pinned(step).weightBits ?? this.settings.weightBits ?? 8;
  }

  /** Of what it reads. */
  activationBits(step: Step): number {
    return this.pinned(step).activationBits ?? this.settings.activationBits ?? 8;
  }

  /** `usual` is the method's own, for weights of that width. */
  groupSize(usual?: number): number | undefined {
    return (this.settings.groupSize ?? usual) || undefined;
  }

  /** The ends are the tables and the layer that gives the scores. */
  private pinned(step: Step): LayerWidths {
    const { layers = {}, wideEnds = true } = this.settings;
    const isEnd = step.op === 'embed' || step === scoresOf(this.network);
    const own = Object.hasOwn(layers, step.name) ? layers[step.name] : {};
    return { ...(wideEnds && isEnd && { weightBits: 8, activationBits: 8 }), ...own };
  }
}

import { EdgeqError } from '../codegen/errors.js';
import type { Generated, LayerReport } from '../codegen/generated.js';
import { describeNode } from '../codegen/ir/print.js';

function describeLargest(generated: Generated, key: 'liveBytes' | 'constantBytes'): string {
  const layer: LayerReport | undefined = generated.layers.toSorted((a, b) => b[key] - a[key])[0];
  if (!layer) return 'the model has no layers that compute';
  const place = `layer ${layer.node.layer} (${describeNode(layer.node)})`;
  return key === 'liveBytes'
    ? `the peak is ${layer[key]} bytes at ${place}`
    : `the most constants are ${layer[key]} bytes at ${place}`;
}

export function checkRam(generated: Generated, stackBytes: number, budget: number): void {
  const needed = generated.arenaBytes + stackBytes;
  if (needed <= budget) return;
  throw new EdgeqError(
    `the RAM budget of ${budget} bytes is missed by ${needed - budget}: the model needs ${needed} ` +
      `(arena ${generated.arenaBytes} + stack ${stackBytes}); ${describeLargest(generated, 'liveBytes')}`,
    'Raise --ram, or give that layer fewer channels or a smaller input.',
    'check',
  );
}

export function checkFlash(generated: Generated, flashBytes: number, budget: number): void {
  if (flashBytes <= budget) return;
  throw new EdgeqError(
    `the flash budget of ${budget} bytes is missed by ${flashBytes - budget}: the model needs ` +
      `${flashBytes}; ${describeLargest(generated, 'constantBytes')}`,
    'Raise --flash, use --optimize size, or give that layer fewer weights.',
    'check',
  );
}

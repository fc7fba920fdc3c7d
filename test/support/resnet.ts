import type { Graph } from '../../codegen/ir/graph.js';
import { Dice } from './dice.js';
import { ModelBuilder } from './model-builder.js';
import { Narrower } from './roundings.js';

/** A CIFAR ResNet of 6 × `blocks` + 2 layers, with random weights and 4-bit activations. */
export function narrowResNet(blocks: number, side: number, width: number): Graph {
  const model = new ModelBuilder();
  let value = model.conv(model.input([1, side, side, 3]), { channels: width });
  for (const channels of [width, 2 * width, 4 * width]) {
    for (let block = 0; block < blocks; block++) {
      const stride = channels === value.shape[3] ? 1 : 2;
      const main = model.conv(model.conv(value, { channels, stride }), { channels });
      value = model.add(
        main,
        stride === 1 ? value : model.conv(value, { channels, stride, size: 1 }),
      );
    }
  }
  const graph = model.graph(model.dense(model.mean(value, [1, 2]), { channels: 10 }));
  const narrower = new Narrower(new Dice(1), 'dyadic', 1);
  return { ...graph, nodes: graph.nodes.map((node) => narrower.rewrite(node)) };
}

import { elementCount } from '../../../codegen/ir/tensor.js';
import type { FloatKernels } from '../../native/float-kernels.js';
import type { FloatEngine } from '../engine.js';
import { groupsOf, multiplyTransposed, windowsOf } from './filters.js';
import { runGraph } from './graph.js';
import { execute } from './nodes.js';
import { Workspace } from './workspace.js';

export function engineOn(kernels: FloatKernels): FloatEngine {
  const workspace = new Workspace(kernels);
  return {
    runNode(node, inputs, count) {
      const output = new Float32Array(count * elementCount(node.output));
      execute(node, { workspace, count, inputs, output });
      return output;
    },

    run: (graph, inputs, visit) => runGraph(workspace, graph, inputs, visit),

    snap(values, { scale, zeroPoint, lowest, highest }) {
      const steps = { lowest: lowest - zeroPoint, highest: highest - zeroPoint };
      kernels.snap({ values, scale, steps });
    },

    channelSums(values, channels, centres = new Float64Array(channels)) {
      const totals = {
        lowest: new Float64Array(channels).fill(Infinity),
        highest: new Float64Array(channels).fill(-Infinity),
        sums: new Float64Array(channels),
        squares: new Float64Array(channels),
        deviations: new Float64Array(channels),
      };
      kernels.channelSums({ ...totals, values, channels, centres });
      return totals;
    },

    addHistogram(values, { lowest, highest }, bins) {
      kernels.addHistogram({ values, lowest, highest, bins });
    },

    releaseMemory: () => kernels.releaseMemory({}),

    squaredDistance: (first, second) => kernels.squaredDistance({ first, second }),

    addWindowProducts(node, first, second, step, products) {
      const [windows, groups] = [windowsOf(node, first), groupsOf(node)];
      return kernels.addWindowProducts({ windows, groups, first, second, step, products });
    },

    inverseCholesky(matrix, size) {
      const upper = new Float64Array(matrix.length);
      return kernels.inverseCholesky({ matrix, size, upper }) ? upper : undefined;
    },

    multiplyTransposed(left, right, depth) {
      const output = new Float32Array((left.length / depth) * (right.length / depth));
      multiplyTransposed(workspace, left, right, depth, output);
      return output;
    },
  };
}

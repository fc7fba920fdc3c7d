// Small float networks with seeded weights, and samples for them.
import { elementCount } from '../../../codegen/ir/tensor.js';
import { indices } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import { openTape } from '../../../sdk/autograd/tape.js';
import { UNBOUNDED } from '../../../sdk/float/graph.js';
import { floatModelOf } from '../../../sdk/float-model.js';
import { FloatBuilder } from '../../../sdk/formats/build/float-builder.js';
import { reshape } from '../../../sdk/formats/build/movement.js';
import { openDataSet } from '../../../sdk/formats/data/open.js';
import { openFloatEngine } from '../../../sdk/native/float-engine.js';
import { inProcess } from '../../../sdk/workers/in-process.js';
import { openTools } from '../../../sdk/workers/tools.js';

export const RELU = { lowest: 0, highest: Infinity };
export const engine = await openFloatEngine();

export function gaussians(random: Random, count: number, deviation = 1) {
  const uniform = () => (random.nextWord() + 1) / 2 ** 32;
  return Float32Array.from(
    { length: count },
    () => deviation * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
  );
}

export function windowOf(size: number, stride = 1, pad = size >> 1) {
  const axis = { size, stride, dilation: 1, padBefore: pad, padAfter: pad };
  return { y: axis, x: axis };
}

export class Network extends FloatBuilder {
  random = new Random(7);

  values(shape: number[], deviation = 1) {
    return this.constant(gaussians(this.random, elementCount({ shape }), deviation), shape);
  }

  weighted(shape, x, channels, depth, range) {
    this.layer++;
    const weights = gaussians(this.random, channels * depth, Math.sqrt(2 / depth));
    const output = this.filter(shape, weights, gaussians(this.random, channels, 0.2), x, range);
    return this.name(output, `${shape.op}${this.layer}`);
  }

  conv(x, channels, range = RELU, stride = 1) {
    const shape = { op: 'conv', window: windowOf(3, stride), groups: 1 };
    return this.weighted(shape, x, channels, 9 * x.shape[3], range);
  }

  depthwise(x, range = RELU) {
    return this.weighted({ op: 'depthwise', window: windowOf(3) }, x, x.shape[3], 9, range);
  }

  dense(x, channels, range = UNBOUNDED) {
    return this.weighted(
      { op: 'dense' },
      reshape(this, x, [1, -1]),
      channels,
      elementCount(x),
      range,
    );
  }
}

export function modelFrom(shape: number[], build: (network: Network, x) => unknown) {
  const network = new Network();
  const input = network.input('x', shape);
  const outputs = [build(network, input)]
    .flat()
    .map((tensor, index) => ({ name: `y${index}`, tensor }));
  return floatModelOf(network.finish([{ name: 'x', tensor: input }], outputs), 'model');
}

/** With a residual sum, a depthwise layer, and a mean of 9 values, which no shift divides. */
export function smallResNet() {
  return modelFrom([1, 6, 6, 2], (network, x) => {
    const stem = network.conv(x, 16);
    const branch = network.conv(network.conv(stem, 16), 16, UNBOUNDED);
    network.layer++;
    const sum = network.binary('add', stem, branch, RELU);
    const features = network.conv(network.depthwise(sum), 24, RELU, 2);
    network.layer++;
    return network.dense(network.reduce('mean', features, [1, 2]), 5);
  });
}

/** Three inputs go through one cell in turn, so its steps share their weights. */
export function smallLoop() {
  const network = new Network();
  const inputs = indices(3).map((step) => network.input(`x${step}`, [1, 12]));
  const [weights, bias] = [144, 12].map((count) => gaussians(network.random, count, 0.3));
  let state = inputs[0];
  for (const input of [...inputs.slice(1), undefined]) {
    network.layer++;
    state = network.unary('tanh', network.filter({ op: 'dense' }, weights, bias, state));
    if (input) state = network.binary('add', state, input);
  }
  const output = network.dense(network.dense(state, 10, RELU), 4);
  const ports = inputs.map((tensor) => ({ name: tensor.name, tensor }));
  return floatModelOf(network.finish(ports, [{ name: 'y', tensor: output }]), 'model');
}

export function samplesFor(model, count = 200, seed = 1) {
  const random = new Random(seed);
  return { inputs: model.inputs.map((port) => gaussians(random, count * elementCount(port))) };
}

/** What `quantize` gives a method, for tests that want the plan itself. */
export async function jobFor(model, settings = {}, rest = {}) {
  const data = await openDataSet([rest.samples ?? samplesFor(model)], model.inputs);
  return {
    graph: model.floatGraph,
    engine,
    data,
    settings,
    rescale: 'dyadic',
    seed: 0,
    workers: inProcess(await openTools({})),
    openTape: () => openTape({}),
    ...rest,
  };
}

/** `count` evenly spaced quantiles of a distribution, given by its cumulative function. */
export function quantiles(cumulative: (x: number) => number, count: number) {
  return indices(count).map((index) => {
    let [low, high] = [-20, 20];
    while (high - low > 1e-7) {
      const middle = (low + high) / 2;
      if (cumulative(middle) < (index + 0.5) / count) low = middle;
      else high = middle;
    }
    return low;
  });
}

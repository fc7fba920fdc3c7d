// Every real float model quantizes, to integers that stay near it on the samples that set its ranges.
import { readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import { elementCount } from '../../codegen/ir/tensor.js';
import { Random } from '../../codegen/random.js';
import { withoutSoftmax } from '../../sdk/float/scores.js';
import { floatModelOf } from '../../sdk/float-model.js';
import { loadFloatModel, run } from '../../sdk/index.js';
import { modelOf } from '../../sdk/model.js';
import { lower } from '../../sdk/quantize/lower/index.js';
import { METHODS } from '../../sdk/quantize/methods/index.js';
import { relativeError } from '../../sdk/quantize/simulate.js';
import { shared } from '../bench/measure-method.js';
import { engine, jobFor } from '../sdk/quantize/networks.js';

const SAMPLES = 4;
const files = readdirSync(shared('models'), { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /(float\d\d|hybrid|resnet20_cifar10)\.(tflite|onnx)$/.test(file));

test('there are float models of both formats', () => {
  assert.ok(files.length >= 20, `${files.length}`);
});

for (const [index, file] of files.entries()) {
  const rescale = index % 2 === 0 ? 'dyadic' : 'pow2';
  test(`${file}, ${rescale}`, async () => {
    const whole = await loadFloatModel(shared(`models/${file}`));
    const random = new Random(1);
    const inputs = whole.inputs.map((port) =>
      Float32Array.from(
        { length: SAMPLES * elementCount(port) },
        () => random.integer(0, 255) / 255,
      ),
    );
    const job = await jobFor(whole, {}, { rescale, samples: { inputs } });
    const { plan } = await METHODS[0].run(job);
    const options = { name: 'model', instructionSet: 'dsp', goal: 'speed', keepInputs: false };
    assert.ok(generate(lower(plan, rescale), options).arenaBytes > 0);

    // A softmax would hide the error, or on noise magnify it.
    const scores = floatModelOf(withoutSoftmax(whole.floatGraph), 'model');
    const integer = modelOf(
      lower({ ...plan, graph: withoutSoftmax(plan.graph) }, rescale),
      'model',
    );
    const first = inputs.map((values) => values.subarray(0, values.length / SAMPLES));
    const actual = await run(integer, first, { outputValues: 'real' });
    const error = Math.sqrt(relativeError(engine, engine.run(scores.floatGraph, first), actual));
    assert.ok(error < 0.05, `${error}`);
  });
}

test.run();

import { broadcastShape } from '../../codegen/ir/shapes.js';
import { indices, product } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { evaluate } from '../../sdk/reference/executor.js';
import {
  type Activation,
  calibrateFilter,
  type FilterOptions,
  fitFormat,
  type Moments,
  momentsOf,
} from './calibration.js';
import { type Format, GraphBuilder, type Output, type Value } from './graph-builder.js';
import { type OptionsSpec, writeTflite } from './tflite-writer.js';
import { activationField, slide, type WindowOptions } from './windows.js';

export type { Format, Value, WindowOptions };

type PoolOptions = Omit<WindowOptions, 'dilation'> & { readonly activation?: Activation };

function realMoments(value: Value): Moments {
  const { mean, deviation } = momentsOf(value.samples, value.zeroPoint);
  return { mean: mean * value.scale, deviation: deviation * value.scale };
}

/**
 * Builds .tflite models with seeded random weights. Windows default to 3x3, stride 1, SAME.
 *
 *     const model = new ModelBuilder();
 *     const features = model.conv(model.input([1, 8, 8, 3]), { channels: 4, activation: 'RELU' });
 *     const bytes = model.bytes(model.softmax(model.dense(features, { channels: 10 })));
 */
export class ModelBuilder extends GraphBuilder {
  /** A float32 input and the QUANTIZE that reads it. */
  floatInput(shape: number[], format: Format = {}): Value {
    const codes = this.input(shape, { ...format, name: undefined });
    const real = this.tensor({ name: format.name, type: 'float32', shape });
    this.inputs[this.inputs.length - 1] = real;
    this.operators.push({ name: 'QUANTIZE', inputs: [real], outputs: [codes.index] });
    return codes;
  }

  conv(
    input: Value,
    options: WindowOptions & FilterOptions & { channels: number; groups?: number },
  ) {
    const { channels, groups = 1 } = options;
    const { sizes, isPadded, pixels, fields, dilationFields } = slide(input, options);
    const shape = [channels, ...sizes, input.shape[3] / groups];
    const { operands, output } = this.addFilter(input, shape, 0, isPadded, options);
    return this.addLayer('CONV_2D', [input, ...operands], output([...pixels, channels]), {
      table: 'Conv2DOptions',
      fields: { ...fields, ...dilationFields, ...activationField(options.activation) },
    });
  }

  depthwise(input: Value, options: WindowOptions & FilterOptions & { multiplier?: number } = {}) {
    const { multiplier = 1, activation } = options;
    const { sizes, isPadded, pixels, fields, dilationFields } = slide(input, options);
    const channels = input.shape[3] * multiplier;
    const { operands, output } = this.addFilter(
      input,
      [1, ...sizes, channels],
      3,
      isPadded,
      options,
    );
    return this.addLayer('DEPTHWISE_CONV_2D', [input, ...operands], output([...pixels, channels]), {
      table: 'DepthwiseConv2DOptions',
      fields: {
        ...fields,
        ...dilationFields,
        ...activationField(activation),
        depth_multiplier: multiplier,
      },
    });
  }

  /** Each position along the input's first axis is a row. */
  dense(input: Value, options: FilterOptions & { channels: number }): Value {
    const [rows, ...rest] = input.shape;
    const { channels, activation } = options;
    const { operands, output } = this.addFilter(
      input,
      [channels, product(rest)],
      0,
      false,
      options,
    );
    return this.addLayer('FULLY_CONNECTED', [input, ...operands], output([rows, channels]), {
      table: 'FullyConnectedOptions',
      fields: activationField(activation),
    });
  }

  add(first: Value, second: Value, options: Format & { activation?: Activation } = {}): Value {
    const [left, right] = [first, second].map(realMoments);
    const deviation =
      first === second ? 2 * left.deviation : Math.hypot(left.deviation, right.deviation);
    const fitted = fitFormat({ mean: left.mean + right.mean, deviation }, options.zeroPoint);
    const shape = [...broadcastShape(first.shape, second.shape)];
    const scale = options.scale ?? fitted.scale;
    return this.addLayer(
      'ADD',
      [first, second],
      { ...fitted, scale, type: 'int8', shape },
      {
        table: 'AddOptions',
        fields: activationField(options.activation),
      },
    );
  }

  averagePool(input: Value, options: PoolOptions = {}): Value {
    return this.addPool('AVERAGE_POOL_2D', input, options);
  }

  maxPool(input: Value, options: PoolOptions = {}): Value {
    return this.addPool('MAX_POOL_2D', input, options);
  }

  mean(input: Value, axes: number[], options: Format & { keepDims?: boolean } = {}): Value {
    const reduced = input.shape.map(
      (_, axis) => axes.includes(axis) || axes.includes(axis - input.shape.length),
    );
    const shape = options.keepDims
      ? input.shape.map((size, axis) => (reduced[axis] ? 1 : size))
      : input.shape.filter((_, axis) => !reduced[axis]);
    const operands = [input, this.ints(axes)];
    const table = {
      table: 'ReducerOptions',
      fields: { keep_dims: options.keepDims ? 1 : 0 },
    } as const;
    // A trial at the input's scale shows how far the means spread.
    const trial = this.addLayer('MEAN', operands, { ...input, shape }, table);
    this.operators.pop();
    this.tensors.pop();
    const fitted = fitFormat(realMoments(trial), options.zeroPoint);
    const scale = options.scale ?? fitted.scale;
    return this.addLayer('MEAN', operands, { ...fitted, scale, type: 'int8', shape }, table);
  }

  /** `amounts` has [before, after] for each axis. */
  pad(input: Value, amounts: number[][]): Value {
    const shape = input.shape.map((size, axis) => amounts[axis][0] + size + amounts[axis][1]);
    const operand = this.ints(amounts.flat(), [amounts.length, 2]);
    return this.addLayer('PAD', [input, operand], { ...input, shape });
  }

  reshape(input: Value, shape: number[]): Value {
    return this.addLayer('RESHAPE', [input, this.ints(shape)], {
      ...input,
      shape,
    });
  }

  softmax(input: Value, options: { beta?: number; type?: 'int8' | 'int16' } = {}): Value {
    const { beta = 1, type = 'int8' } = options;
    const levels = type === 'int8' ? 2 ** 8 : 2 ** 16;
    const output = { type, shape: input.shape, scale: 1 / levels, zeroPoint: -levels / 2 };
    return this.addLayer('SOFTMAX', [input], output, { table: 'SoftmaxOptions', fields: { beta } });
  }

  /** A QUANTIZE from one integer format to another. */
  quantize(input: Value, format: Format = {}): Value {
    const { type = 'int8', name } = format;
    const fitted = fitFormat(realMoments(input));
    const { scale = fitted.scale, zeroPoint = fitted.zeroPoint + (type === 'uint8' ? 128 : 0) } =
      format;
    return this.addLayer('QUANTIZE', [input], { name, type, shape: input.shape, scale, zeroPoint });
  }

  /** A float32 tensor, fit to be one of the model's outputs. */
  dequantize(input: Value, name?: string): Value {
    const index = this.tensor({ name, type: 'float32', shape: input.shape });
    this.operators.push({ name: 'DEQUANTIZE', inputs: [input.index], outputs: [index] });
    return { ...input, index, type: 'float32' };
  }

  /** Any other operator, built in or custom, with an output like its input. */
  operator(name: string, input: Value): Value {
    const output = this.addValue(input, input.samples);
    this.operators.push({ name, inputs: [input.index], outputs: [output.index] });
    return output;
  }

  /** Adds an operator, and runs it by itself to learn its output's samples. */
  private addLayer(
    name: string,
    operands: (Value | number)[],
    output: Output,
    options?: OptionsSpec,
  ): Value {
    const value = this.addValue(output, []);
    const inputs = operands.map((operand) =>
      typeof operand === 'number' ? operand : operand.index,
    );
    this.operators.push({ name, inputs, outputs: [value.index], options });

    const fed = operands.filter((operand) => typeof operand !== 'number');
    const outputs = [inputs.length];
    const tensors = [...inputs, value.index].map((index) => this.tensors[index]);
    const alone = importTflite(
      writeTflite({
        tensors,
        operators: [{ name, inputs: indices(inputs.length), outputs, options }],
        inputs: indices(fed.length),
        outputs,
      }),
    );
    const samples = fed[0].samples.map((_, sample) => {
      const data = fed.map((operand) => operand.samples[sample]);
      return evaluate(alone, data).outputs[0];
    });
    return { ...value, samples };
  }

  private addPool(name: string, input: Value, options: PoolOptions): Value {
    const { sizes, pixels, fields } = slide(input, options);
    const window = { filter_height: sizes[0], filter_width: sizes[1] };
    return this.addLayer(
      name,
      [input],
      { ...input, shape: [...pixels, input.shape[3]] },
      {
        table: 'Pool2DOptions',
        fields: { ...fields, ...window, ...activationField(options.activation) },
      },
    );
  }

  /** Adds weights of `shape`, with the output channels along `channelAxis`, and their bias. */
  private addFilter(
    input: Value,
    shape: number[],
    channelAxis: number,
    isPadded: boolean,
    options: FilterOptions,
  ) {
    const channels = shape[channelAxis];
    const depth = product(shape) / channels;
    const moments = momentsOf(input.samples, input.zeroPoint);
    const { rows, bias, weightScales, output } = calibrateFilter(
      this.dice,
      { scale: input.scale, moments, isPadded },
      { channels, depth },
      options,
    );
    const data = new Int8Array(channels * depth).map((_, at) =>
      channelAxis === 0
        ? rows[Math.floor(at / depth)][at % depth]
        : rows[at % channels][Math.floor(at / channels)],
    );
    const zeroPoints = weightScales.map(() => 0);
    const operands = [
      this.tensor({
        type: 'int8',
        shape,
        data,
        scales: weightScales,
        zeroPoints,
        quantizedAxis: channelAxis,
      }),
    ];
    if (!options.noBias) {
      const scales = weightScales.map((scale) => scale * input.scale);
      operands.push(
        this.tensor({ type: 'int32', shape: [channels], data: bias, scales, zeroPoints }),
      );
    }
    return { operands, output: (shape: number[]): Output => ({ ...output, type: 'int8', shape }) };
  }
}

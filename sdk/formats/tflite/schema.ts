// The parts of TFLite's flatbuffer schema that edgeq reads. test/peer/ checks them.

export const FILE_IDENTIFIER = 'TFL3';

/** Each table's fields in slot order, up to the last one in use. A union takes two slots. */
export const TABLES = {
  Model: [
    'version',
    'operator_codes',
    'subgraphs',
    'description',
    'buffers',
    'metadata_buffer',
    'metadata',
  ],
  Metadata: ['name'],
  OperatorCode: ['deprecated_builtin_code', 'custom_code', 'version', 'builtin_code'],
  SubGraph: ['tensors', 'inputs', 'outputs', 'operators'],
  Tensor: ['shape', 'type', 'buffer', 'name', 'quantization', 'is_variable', 'sparsity'],
  QuantizationParameters: [
    'min',
    'max',
    'scale',
    'zero_point',
    'details_type',
    'details',
    'quantized_dimension',
  ],
  Buffer: ['data', 'offset', 'size'],
  Operator: ['opcode_index', 'inputs', 'outputs', 'builtin_options_type', 'builtin_options'],
  Conv2DOptions: [
    'padding',
    'stride_w',
    'stride_h',
    'fused_activation_function',
    'dilation_w_factor',
    'dilation_h_factor',
  ],
  DepthwiseConv2DOptions: [
    'padding',
    'stride_w',
    'stride_h',
    'depth_multiplier',
    'fused_activation_function',
    'dilation_w_factor',
    'dilation_h_factor',
  ],
  Pool2DOptions: [
    'padding',
    'stride_w',
    'stride_h',
    'filter_width',
    'filter_height',
    'fused_activation_function',
  ],
  FullyConnectedOptions: ['fused_activation_function', 'weights_format', 'keep_num_dims'],
  SoftmaxOptions: ['beta'],
  AddOptions: ['fused_activation_function'],
  ReducerOptions: ['keep_dims'],
} as const;

export type TableName = keyof typeof TABLES;

/** Each options table's tag in the `builtin_options` union. */
export const OPTION_TAGS = {
  Conv2DOptions: 1,
  DepthwiseConv2DOptions: 2,
  Pool2DOptions: 5,
  FullyConnectedOptions: 8,
  SoftmaxOptions: 9,
  AddOptions: 11,
  ReducerOptions: 27,
} as const;

export type OptionsName = keyof typeof OPTION_TAGS;

// In these lists, a name's position is its number in the file.
export const TENSOR_TYPES: readonly string[] = `
  float32 float16 int32 uint8 int64 string bool int16 complex64 int8 float64 complex128 uint64
  resource variant uint32 uint16 int4 bfloat16`
  .trim()
  .split(/\s+/);

export const PADDINGS = ['SAME', 'VALID'] as const;
export const ACTIVATIONS = ['NONE', 'RELU', 'RELU_N1_TO_1', 'RELU6', 'TANH', 'SIGN_BIT'] as const;

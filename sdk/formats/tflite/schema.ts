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
  Tensor: [
    'shape',
    'type',
    'buffer',
    'name',
    'quantization',
    'is_variable',
    'sparsity',
    'shape_signature',
  ],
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
    'quantized_bias_type',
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
  FullyConnectedOptions: [
    'fused_activation_function',
    'weights_format',
    'keep_num_dims',
    'asymmetric_quantize_inputs',
    'quantized_bias_type',
  ],
  SoftmaxOptions: ['beta'],
  AddOptions: ['fused_activation_function'],
  ReducerOptions: ['keep_dims'],
  SqueezeOptions: ['squeeze_dims'],
  SVDFOptions: ['rank', 'fused_activation_function'],
  ConcatenationOptions: ['axis', 'fused_activation_function'],
  ResizeBilinearOptions: ['new_height', 'new_width', 'align_corners', 'half_pixel_centers'],
  SpaceToDepthOptions: ['block_size'],
  MulOptions: ['fused_activation_function'],
  GatherOptions: ['axis', 'batch_dims'],
  SubOptions: ['fused_activation_function'],
  DivOptions: ['fused_activation_function'],
  StridedSliceOptions: [
    'begin_mask',
    'end_mask',
    'ellipsis_mask',
    'new_axis_mask',
    'shrink_axis_mask',
    'offset',
  ],
  TransposeConvOptions: ['padding', 'stride_w', 'stride_h', 'fused_activation_function'],
  PackOptions: ['values_count', 'axis'],
  UnpackOptions: ['num', 'axis'],
  UnidirectionalSequenceLSTMOptions: [
    'fused_activation_function',
    'cell_clip',
    'proj_clip',
    'time_major',
  ],
  ResizeNearestNeighborOptions: ['align_corners', 'half_pixel_centers'],
  LeakyReluOptions: ['alpha'],
  MirrorPadOptions: ['mode'],
  IfOptions: ['then_subgraph_index', 'else_subgraph_index'],
  WhileOptions: ['cond_subgraph_index', 'body_subgraph_index'],
  DepthToSpaceOptions: ['block_size'],
  BatchMatMulOptions: ['adj_x', 'adj_y'],
  CumsumOptions: ['exclusive', 'reverse'],
  CallOnceOptions: ['init_subgraph_index'],
  VarHandleOptions: ['container', 'shared_name'],
  GeluOptions: ['approximate'],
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
  SqueezeOptions: 30,
  SVDFOptions: 6,
  ConcatenationOptions: 10,
  ResizeBilinearOptions: 15,
  SpaceToDepthOptions: 19,
  MulOptions: 21,
  GatherOptions: 23,
  SubOptions: 28,
  DivOptions: 29,
  StridedSliceOptions: 32,
  TransposeConvOptions: 49,
  PackOptions: 59,
  UnpackOptions: 64,
  UnidirectionalSequenceLSTMOptions: 71,
  ResizeNearestNeighborOptions: 74,
  LeakyReluOptions: 75,
  MirrorPadOptions: 77,
  IfOptions: 92,
  WhileOptions: 93,
  DepthToSpaceOptions: 94,
  BatchMatMulOptions: 101,
  CumsumOptions: 102,
  CallOnceOptions: 103,
  VarHandleOptions: 111,
  GeluOptions: 116,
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

"""Small float networks with seeded shapes and options. Together they use each ONNX operator."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


class Network:
    def __init__(self, seed, opset):
        self.random = np.random.default_rng(seed)
        self.opset = opset
        self.nodes, self.weights, self.inputs = [], [], []

    def between(self, lowest, highest, count=None):
        return self.random.integers(lowest, highest + 1, count).tolist()

    def pick(self, *options):
        return options[self.between(0, len(options) - 1)]

    def input(self, *sizes):
        name = f"input{len(self.inputs)}"
        self.inputs.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", *sizes]))
        return name

    def image(self, channels):
        return self.input(channels, *self.between(7, 11, 2))

    def constant(self, values, dtype=np.int64):
        name = f"constant{len(self.weights)}"
        self.weights.append(numpy_helper.from_array(np.array(values, dtype), name))
        return name

    def floats(self, values):
        return self.constant(values, np.float32)

    def normal(self, *shape):
        return self.floats(self.random.normal(0.05, 0.4, shape))

    def positive(self, *shape):
        return self.floats(self.random.uniform(0.5, 2, shape))

    def op(self, kind, *inputs, parts=1, **attributes):
        name = f"{kind}{len(self.nodes)}"
        outputs = [f"{name}_{part}" for part in range(parts)]
        self.nodes.append(helper.make_node(kind, inputs, outputs, name, **attributes))
        return outputs if parts > 1 else outputs[0]

    def conv(self, x, inputs, outputs, kernel=(1, 1), group=1, **attributes):
        weights = self.normal(outputs, inputs // group, *kernel)
        bias = self.pick([self.normal(outputs)], [self.normal(outputs)], [])
        return self.op("Conv", x, weights, *bias, group=group, **attributes)

    def padding(self, rank):
        explicit = {"pads": self.between(0, 3, 2 * rank), "dilations": self.between(1, 2, rank)}
        mode = self.pick("SAME_UPPER", "SAME_LOWER", "VALID")
        return self.pick(explicit, explicit, {"auto_pad": mode})

    def model(self, outputs):
        results = [helper.make_empty_tensor_value_info(name) for name in outputs]
        graph = helper.make_graph(self.nodes, "network", self.inputs, results, self.weights)
        opsets = [helper.make_opsetid("", self.opset)]
        return onnx.shape_inference.infer_shapes(
            helper.make_model(graph, opset_imports=opsets, ir_version=10)
        )


def convolutions(n):
    x = n.op("Relu", n.conv(n.image(3), 3, 6, (3, 3), pads=[1, 1, 1, 1]))
    outputs = []
    for group in (1, 2, 3, 6):
        kernel, strides = n.between(1, 3, 2), n.between(1, 2, 2)
        y = n.conv(x, 6, n.pick(6, 12), kernel, group, strides=strides, **n.padding(2))
        outputs.append(y if group == 1 else n.op("Clip", y, n.floats(-0.5), n.floats(6)))
    return outputs


def transposed_convolutions(n):
    x = n.conv(n.image(2), 2, 4)
    padded = {"pads": n.between(0, 1, 4), "output_padding": n.between(0, 1, 2)}
    same = {"auto_pad": n.pick("SAME_UPPER", "SAME_LOWER")}
    outputs = []
    for options in (padded, same, {"dilations": [2, 1]}, {"group": 2}):
        weights = n.normal(4, 3, *n.between(3, 4, 2))
        bias = [] if "group" in options else [n.normal(3)]
        outputs.append(n.op("ConvTranspose", x, weights, *bias, strides=n.between(2, 3, 2), **options))
    sequence = n.conv(n.input(2, 9), 2, 2, [1])
    return [*outputs, n.op("ConvTranspose", sequence, n.normal(2, 3, 4), strides=[2])]


def sequences(n):
    x = n.op("Pad", n.input(3, 20), n.constant([0, 0, 4, 0, 0, 0]))
    x = n.op("Relu", n.conv(x, 3, 8, [3], dilations=[2]))
    y = n.op("Add", x, n.conv(x, 8, 8, [3], n.pick(1, 8), pads=[1, 1]))
    y = n.op(n.pick("MaxPool", "AveragePool"), y, kernel_shape=[2], strides=[2])
    steps = n.op("MatMul", n.op("Transpose", y, perm=[0, 2, 1]), n.normal(8, 5))
    whole = n.op("Gemm", n.op("Flatten", y), n.normal(4, 80), n.normal(4), transB=1)
    return [steps, whole, n.conv(y, 8, 2, [3], strides=[2], **n.padding(1))]


def classifier(n):
    x = n.op("Relu", n.conv(n.input(2, 6, 5), 2, 4, (3, 3)))
    batch = n.op("Gather", n.op("Shape", x), n.constant(0))
    shape = n.op("Concat", n.op("Unsqueeze", batch, n.constant([0])), n.constant([-1]), axis=0)
    x = n.op("Gemm", n.op("Reshape", x, shape), n.normal(48, 9), n.normal(9), alpha=n.pick(1.0, 0.5))
    x = n.op("Add", n.op("MatMul", n.op("Relu", x), n.normal(9, 7)), n.normal(7))
    return [x]


def scores(n):
    x = n.conv(n.image(3), 3, 5)
    return [n.op("Softmax", x, axis=axis) for axis in (1, 2, -1)] + [n.op("ArgMax", x, axis=1, keepdims=n.pick(0, 1))]


def pools(n):
    x = n.conv(n.image(2), 2, 5)
    outputs = [n.op("GlobalAveragePool", x), n.op("GlobalMaxPool", x)]
    for ceil_mode in (0, 1):
        for kind, options in (
            ("MaxPool", {}),
            ("AveragePool", {"count_include_pad": 0}),
            ("AveragePool", {"count_include_pad": 1}),
        ):
            window = {"kernel_shape": n.between(2, 4, 2), "strides": n.between(1, 3, 2)}
            pads = n.pick([0] * 4, [1] * 4, n.between(0, 1, 4))
            outputs.append(n.op(kind, x, pads=pads, ceil_mode=ceil_mode, **window, **options))
    return outputs


def arithmetic(n):
    source = n.image(3)
    x, y = n.conv(source, 3, 4), n.conv(source, 3, 4)
    gate = n.op("GlobalAveragePool", y)
    outputs = [n.op(kind, x, other) for kind in ("Add", "Mul") for other in (y, gate)]
    outputs += [n.op(kind, x, n.positive(4, 1, 1)) for kind in ("Add", "Mul")]
    return [*outputs, n.op("Add", source, n.conv(x, 4, 3)), n.op("Mul", n.floats(0.3), x)]


def other_arithmetic(n):
    source = n.image(3)
    x, y = n.conv(source, 3, 4), n.conv(source, 3, 4)
    divisor = n.op("Add", n.op("Abs", y), n.floats(1))
    parameters = [n.normal(4), n.normal(4), n.normal(4), n.positive(4)]
    return [
        *(n.op(kind, x, y) for kind in ("Sub", "Max", "Min")),
        n.op("Sub", n.normal(4, 1, 1), x),
        n.op("Div", x, divisor),
        n.op("Div", x, n.positive(4, 1, 1)),
        n.op("PRelu", x, n.normal(4, 1, 1)),
        n.op("BatchNormalization", x, *parameters),
    ]


def activations(n):
    x = n.conv(n.image(2), 2, 4)
    kinds = "Sigmoid Tanh HardSigmoid HardSwish LeakyRelu Elu Selu Softplus Softsign Erf Neg Sin Cos Exp"
    return [n.op(kind, x) for kind in kinds.split()] + [n.op("Mul", x, n.op("Sigmoid", x))]


def movement(n):
    x = n.conv(n.input(3, 6, 8), 3, 8)
    left, right = n.op("Split", x, n.constant([3, 5]), axis=1, parts=2)
    joined = n.op("Concat", right, n.conv(left, 3, 3), axis=1)
    groups = n.op("Reshape", joined, n.constant([0, 2, 4, 6, 8]))
    shuffled = n.op("Reshape", n.op("Transpose", groups, perm=[0, 2, 1, 3, 4]), n.constant([-1, 8, 6, 8]))
    bounds = [n.constant(values) for values in ([1, -2], [2**62, 0], [1, 3], [2, -n.between(1, 3)])]
    pads = n.constant([0, 0, *n.between(0, 2, 2), 0, 0, *n.between(0, 2, 2)])
    odd = n.op("Reshape", x, n.constant([1, 3, 16, 8]))
    return [
        n.conv(shuffled, 8, 2),
        n.op("Concat", x, joined, axis=n.pick(2, -1)),
        n.op("Slice", x, *bounds),
        n.op("Gather", x, n.constant([[2, -1], [0, 2]]), axis=n.between(1, 3)),
        *(n.op("Pad", x, pads, mode=mode) for mode in ("constant", "reflect", "edge")),
        n.op("DepthToSpace", x, blocksize=2, mode=n.pick("DCR", "CRD")),
        n.op("SpaceToDepth", x, blocksize=2),
        n.op("Transpose", odd, perm=n.random.permutation(4).tolist()),
    ]


def resizes(n):
    x = n.conv(n.image(2), 2, 3)
    outputs = []
    for transform in ("half_pixel", "asymmetric", "align_corners", "pytorch_half_pixel"):
        for mode in ("nearest", "linear"):
            scales = [n.floats([1, 1, n.pick(2, 1.5, 0.5), n.pick(2, 3)])]
            sizes = ["", n.constant([1, 3, *n.between(4, 17, 2)])]
            options = {"coordinate_transformation_mode": transform, "nearest_mode": n.pick("floor", "round_prefer_floor")}
            outputs.append(n.op("Resize", x, "", *n.pick(scales, sizes), mode=mode, **options))
    return outputs


def reductions(n):
    x = n.conv(n.image(2), 2, 4)
    return [
        n.op(kind, x, n.constant(n.pick([2, 3], [1], [-1], [1, 2])), keepdims=n.pick(0, 1))
        for kind in ("ReduceMean", "ReduceMean", "ReduceMax", "ReduceMin")
    ]


def attention(n):
    x = n.input(5, 6)
    keys = n.op("Transpose", n.op("MatMul", x, n.normal(6, 6)), perm=[0, 2, 1])
    return [n.op("MatMul", n.op("Softmax", n.op("MatMul", x, keys)), x)]


ANY_WIDTH = [convolutions, transposed_convolutions, sequences, classifier, pools, arithmetic, movement, reductions]
EIGHT_BITS = [scores, other_arithmetic, activations, resizes, attention]

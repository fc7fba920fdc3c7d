"""make_float_onnx.py FOLDER SEED ROUNDS: writes seeded float networks, for each operator of the float importer."""

import math
import pathlib
import sys

import numpy as np
import onnx
from onnx import TensorProto
from onnx_networks import ANY_WIDTH, EIGHT_BITS, Network, activations, scores


def functions(n):
    x = n.conv(n.image(2), 2, 4)
    kinds = "Sigmoid Tanh HardSigmoid HardSwish LeakyRelu Elu Selu Softplus Softsign Neg Sin Cos Exp Abs Mish Gelu"
    positive = n.op("Add", n.op("Abs", x), n.floats(0.5))
    return [
        *(n.op(kind, x) for kind in kinds.split()),
        *(n.op(kind, x, alpha=0.3) for kind in ("LeakyRelu", "Elu", "Selu", "HardSigmoid")),
        *(n.op(kind, positive) for kind in ("Log", "Sqrt", "Reciprocal")),
        *(n.op("Pow", positive, n.floats(exponent)) for exponent in (-1, -0.5, 0.5, 1, 2, 3)),
        n.op("Gelu", x, approximate="tanh"),
        n.op("PRelu", x, n.floats([0.2])),
        n.op("Clip", x, "", n.floats(0.4)),
        *(n.op(kind, x, positive, n.normal(4, 1, 1)) for kind in ("Sum", "Mean", "Max", "Min")),
        n.op("Div", n.floats(2), positive),
    ]


def spelled_functions(n):
    x = n.conv(n.image(2), 2, 4)

    def by(kind, value, number):
        return n.op(kind, value, n.floats(number))

    cubic = n.op("Add", x, by("Mul", by("Pow", x, 3), 0.044715))
    gates = [
        n.op("Sigmoid", x),
        n.op("Sigmoid", by("Mul", x, 1.702)),
        n.op("HardSigmoid", x, alpha=1 / 6),
        n.op("HardSigmoid", x),
        by("Div", n.op("Clip", by("Add", x, 3), n.floats(0), n.floats(6)), 6),
        by("Mul", by("Add", n.op("Erf", by("Div", x, math.sqrt(2))), 1), 0.5),
        by("Mul", by("Add", n.op("Tanh", by("Mul", cubic, math.sqrt(2 / math.pi))), 1), 0.5),
    ]
    return [n.op("Mul", x, gate) for gate in gates]


def normalizations(n):
    x = n.conv(n.input(3, 5, 6), 3, 4)
    rows = n.op("Flatten", x)
    return [
        *(n.op(kind, x, axis=axis) for kind in ("Softmax", "LogSoftmax", "LpNormalization") for axis in (1, 2, -1)),
        n.op("InstanceNormalization", x, n.normal(4), n.normal(4)),
        n.op("LayerNormalization", x, n.normal(6), n.normal(6)),
        n.op("LayerNormalization", x, n.normal(4, 5, 6), axis=1),
        n.op("BatchNormalization", rows, n.normal(120), n.normal(120), n.normal(120), n.positive(120)),
        *(
            n.op(kind, x, n.constant(n.pick([2, 3], [1], [-1])), keepdims=n.pick(0, 1))
            for kind in ("ReduceSum", "ReduceL1", "ReduceL2", "ReduceSumSquare")
        ),
        n.op("ReduceLogSum", n.op("Exp", x), n.constant([1])),
    ]


def products(n):
    x = n.input(4, 6)
    matrix, vector = n.op("Squeeze", x, n.constant([0])), n.op("Reshape", x, n.constant([24]))
    return [
        n.op("MatMul", x, n.normal(6)),
        n.op("MatMul", vector, n.normal(24, 3)),
        n.op("MatMul", vector, vector),
        n.op("MatMul", n.normal(3, 4), x),
        n.op("MatMul", x, n.normal(2, 6, 3)),
        n.op("Gemm", matrix, n.normal(4, 3), n.normal(6, 3), transA=1, alpha=0.5, beta=2.0),
        n.op("Gemm", matrix, matrix, transB=1),
        n.op("Gemm", matrix, matrix, n.normal(6), transA=1),
    ]


def layouts(n):
    """Channels last at the ports, as from Keras, and operands that are stored in different orders."""
    x = n.conv(n.op("Transpose", n.input(5, 5, 3), perm=[0, 3, 1, 2]), 3, 5)
    last = n.op("Transpose", x, perm=[0, 2, 3, 1])
    odd = n.op("Reshape", x, n.constant([1, 25, 5]))
    sequence = n.conv(n.input(3, 9), 3, 4, [3])
    return [
        n.op("Add", last, n.normal(5)),
        n.op("Sub", last, x),
        n.op("Mul", odd, n.normal(25, 1)),
        n.op("Add", x, n.normal(5, 5, 5)),
        n.op("Add", n.op("ReduceMax", x, n.constant([2])), n.op("ReduceMin", x, n.constant([3]))),
        n.op("Concat", n.normal(1, 2, 5, 5), x, axis=1),
        n.op("Expand", n.op("GlobalAveragePool", x), n.constant([1, 1, 2, 3])),
        n.op("Pad", x, n.constant([0, 1, 0, -1, 0, 0, 2, 0]), n.floats(1.5)),
        n.op("BatchNormalization", sequence, n.normal(4), n.normal(4), n.normal(4), n.positive(4)),
        n.op("Dropout", n.op("Cast", x, to=TensorProto.FLOAT)),
    ]


def recurrent(n):
    x = n.op("Transpose", n.input(5, 3), perm=[1, 0, 2])
    given = n.op("Unsqueeze", n.input(4), n.constant([0]))
    outputs = []
    for kind, gates, options in (
        ("LSTM", 4, {}),
        ("GRU", 3, {}),
        ("GRU", 3, {"linear_before_reset": 1}),
        ("RNN", 1, {}),
    ):
        for direction in ("forward", "reverse", "bidirectional"):
            passes = 2 if direction == "bidirectional" else 1
            weights = [n.normal(passes, 4 * gates, 3), n.normal(passes, 4 * gates, 4)]
            bias = n.pick(n.normal(passes, 8 * gates), n.normal(passes, 8 * gates), "")
            state = n.pick("", n.floats(np.zeros((passes, 1, 4))), given if passes == 1 else n.normal(2, 1, 4))
            parts = 3 if kind == "LSTM" else 2
            outputs += n.op(kind, x, *weights, bias, "", state, parts=parts, hidden_size=4, direction=direction, **options)
    return [*outputs, n.op("RNN", x, n.normal(1, 4, 3), n.normal(1, 4, 4), hidden_size=4, activations=["Relu"])]


def integer_weights(n):
    codes = n.constant(n.between(-127, 127, (4, 2, 3, 3)), np.int8)
    return [n.op("Conv", n.image(2), n.op("DequantizeLinear", codes, n.positive(4), axis=0))]


def old_opset(n):
    x = n.conv(n.image(2), 2, 4)
    return [
        *(n.op(kind, x, axis=axis) for kind in ("Softmax", "LogSoftmax") for axis in (1, 2)),
        *(n.op("Upsample", x, n.floats([1, 1, 2, 2]), mode=mode) for mode in ("nearest", "linear")),
        n.op("Clip", x, min=-0.2, max=0.7),
        n.op("Pad", x, pads=[0, 0, 1, 2, 0, 0, 0, 1], value=0.5),
        n.op("Slice", x, starts=[1], ends=[3], axes=[1]),
        n.op("ReduceMean", x, axes=[2, 3], keepdims=0),
    ]


def oldest_opset(n):
    return [n.op("Upsample", n.conv(n.image(2), 2, 4), scales=[1.0, 1.0, 2.0, 3.0])]


# The two that are left out have an ArgMax and a lone Erf.
SHARED = [build for build in ANY_WIDTH + EIGHT_BITS if build not in (activations, scores)]
OWN = [functions, spelled_functions, normalizations, products, layouts, recurrent, integer_weights]
BY_OPSET = {21: SHARED + OWN, 9: [old_opset], 7: [oldest_opset]}


def main(folder, first_seed, rounds):
    for seed in range(int(first_seed), int(first_seed) + int(rounds)):
        for opset, networks in BY_OPSET.items():
            for build in networks:
                network = Network(seed, opset)
                onnx.save(network.model(build(network)), pathlib.Path(folder, f"{build.__name__}-{seed}.onnx"))


if __name__ == "__main__":
    main(*sys.argv[1:])

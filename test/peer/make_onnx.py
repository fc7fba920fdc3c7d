"""make_onnx.py FOLDER SEED ROUNDS: quantizes each seeded network in each way, with ONNX Runtime."""

import logging
import pathlib
import sys

import numpy as np
import onnxruntime
from onnx_networks import ANY_WIDTH, EIGHT_BITS, Network, arithmetic
from onnxruntime import quantization
from onnxruntime.quantization import QuantFormat, QuantType
from run_onnx import draw_inputs

OPSET = 21
EVERY_NETWORK = ANY_WIDTH + EIGHT_BITS
# Each way has its networks, its options for quantize_static, and its extra options.
WAYS = {
    "qdq-int8": (EVERY_NETWORK, {"per_channel": True}, {}),
    "qdq-uint8": (
        EVERY_NETWORK,
        {"activation_type": QuantType.QUInt8, "weight_type": QuantType.QUInt8},
        {"AddQDQPairToWeight": True, "QuantizeBias": False},
    ),
    "qdq-symmetric": (EVERY_NETWORK, {}, {"ActivationSymmetric": True, "DedicatedQDQPair": True}),
    "qdq-int4": (ANY_WIDTH[:4], {"weight_type": QuantType.QInt4, "per_channel": True}, {}),
    "qdq-int16": (ANY_WIDTH, {"activation_type": QuantType.QInt16}, {"ActivationSymmetric": True}),
    # With zero points off centre, a product of two 16-bit codes can overflow, and is refused.
    "qdq-uint16": (
        [build for build in ANY_WIDTH if build is not arithmetic],
        {"activation_type": QuantType.QUInt16},
        {},
    ),
    "qoperator-int8": (EVERY_NETWORK, {"quant_format": QuantFormat.QOperator, "per_channel": True}, {}),
    "qoperator-uint8": (
        EVERY_NETWORK,
        {"quant_format": QuantFormat.QOperator, "activation_type": QuantType.QUInt8, "weight_type": QuantType.QUInt8},
        {},
    ),
}


class Samples(quantization.CalibrationDataReader):
    def __init__(self, model):
        random = np.random.default_rng(0)
        self.left = [draw_inputs(model, random) for _ in range(4)]

    def get_next(self):
        return self.left.pop() if self.left else None


def main(folder, first_seed, rounds):
    logging.disable(logging.WARNING)
    onnxruntime.set_default_logger_severity(3)
    for seed in range(int(first_seed), int(first_seed) + int(rounds)):
        for number, (way, (networks, options, extra)) in enumerate(WAYS.items()):
            for build in networks:
                network = Network([seed, number], OPSET)
                model = network.model(build(network))
                if "quant_format" not in options:
                    # By default the quantizer leaves the rarer operators in float.
                    kinds = {node.op_type for node in model.graph.node} - {"Shape"}
                    options = {**options, "op_types_to_quantize": sorted(kinds)}
                path = pathlib.Path(folder, f"{build.__name__}-{way}-{seed}.onnx")
                quantization.quantize_static(model, path, Samples(model), extra_options=dict(extra), **options)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""run_onnx.py FOLDER SAMPLES MODEL...: writes what ONNX Runtime computes to FOLDER/MODEL.json.

For each seeded sample, that is the inputs, the outputs and every quantized tensor between them.
Graph optimisations are off, so that each operator runs as the file states it.
"""

import json
import pathlib
import sys

import numpy as np
import onnx
import onnxruntime


def draw_inputs(model, random):
    weights = {tensor.name for tensor in model.graph.initializer}
    types = {value.name: value.type.tensor_type for value in model.graph.input if value.name not in weights}
    level, spread = random.uniform(-0.3, 0.7), random.uniform(0.3, 1.2)

    def draw(tensor):
        values = random.normal(level, spread, [size.dim_value or 1 for size in tensor.shape.dim])
        return values.astype(onnx.helper.tensor_dtype_to_np_dtype(tensor.elem_type))

    return {name: draw(tensor) for name, tensor in types.items()}


def gives_codes(node, weights):
    quantizes = node.op_type.startswith(("QuantizeLinear", "QLinear", "QGemm"))
    return quantizes and not all(name in weights for name in node.input)


def unsign_weights(model):
    """On AVX2 without VNNI, sums of uint8 × int8 saturate. The same weights as uint8 are exact."""
    stored = {tensor.name: tensor for tensor in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type not in ("QLinearConv", "QLinearMatMul", "QGemm") or node.input[3] not in stored:
            continue
        if [stored[node.input[at]].data_type for at in (2, 5)] != [onnx.TensorProto.UINT8, onnx.TensorProto.INT8]:
            continue
        for at in (3, 5):
            codes = onnx.numpy_helper.to_array(stored[node.input[at]]).astype(np.int16) + 128
            node.input[at] = f"{node.output[0]}_unsigned_{at}"
            model.graph.initializer.append(onnx.numpy_helper.from_array(codes.astype(np.uint8), node.input[at]))


def run(path, count):
    model = onnx.load(path)
    unsign_weights(model)
    weights = {tensor.name for tensor in model.graph.initializer}
    names = [value.name for value in model.graph.output]
    for node in model.graph.node:
        if gives_codes(node, weights) and node.output[0] not in names:
            names.append(node.output[0])
            model.graph.output.add().name = node.output[0]
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    # Reuse trusts inferred shapes, which for ceil_mode are not always the computed ones.
    options.enable_mem_reuse = False
    options.intra_op_num_threads = 1
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    random = np.random.default_rng(1)
    for _ in range(count):
        inputs = draw_inputs(model, random)
        tensors = {**inputs, **dict(zip(names, session.run(names, inputs)))}
        yield {name: {"shape": data.shape, "values": data.ravel().tolist()} for name, data in tensors.items()}


def main(folder, count, *paths):
    for path in map(pathlib.Path, paths):
        pathlib.Path(folder, f"{path.name}.json").write_text(json.dumps(list(run(path, int(count)))))


if __name__ == "__main__":
    main(*sys.argv[1:])

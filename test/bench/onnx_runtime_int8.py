"""ONNX Runtime's int8 of a classifier, on one thread. Usage: MODEL_FOLDER SCRATCH_FOLDER

For each line of input, a JSON list of token lists, it prints the milliseconds that each of two files takes
for them: the plain export, and one whose attention and norms ONNX Runtime's optimizer fused.
Needs: pip install torch transformers onnx onnxruntime
"""

import contextlib
import json
import sys
import time

import numpy as np
import onnx
import onnxruntime
import torch
from onnxruntime.quantization import QuantType, quantize_dynamic
from onnxruntime.transformers.optimizer import optimize_model
from transformers import AutoModelForSequenceClassification


def open_sessions(source: str, folder: str) -> list[onnxruntime.InferenceSession]:
    model = AutoModelForSequenceClassification.from_pretrained(source, attn_implementation="eager").eval()
    example = torch.ones((1, 8), dtype=torch.int64)
    plain, fused = f"{folder}/plain.onnx", f"{folder}/fused.onnx"
    axes = {"input_ids": {1: "tokens"}}
    torch.onnx.export(model, (example,), plain, input_names=["input_ids"], dynamic_axes=axes, dynamo=False)
    optimize_model(plain, model_type="bert").save_model_to_file(fused)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    extra = {"DefaultTensorType": onnx.TensorProto.FLOAT}
    for path in (plain, fused):
        quantize_dynamic(path, f"{path}.int8", weight_type=QuantType.QInt8, extra_options=extra)
    return [onnxruntime.InferenceSession(f"{path}.int8", options) for path in (plain, fused)]


def milliseconds(session: onnxruntime.InferenceSession, texts: list[np.ndarray]) -> float:
    start = time.perf_counter()
    for tokens in texts:
        session.run(None, {"input_ids": tokens})
    return 1000 * (time.perf_counter() - start)


with contextlib.redirect_stdout(sys.stderr):
    sessions = open_sessions(*sys.argv[1:])
for line in sys.stdin:
    texts = [np.array([tokens], np.int64) for tokens in json.loads(line)]
    print(json.dumps([milliseconds(session, texts) for session in sessions]), flush=True)

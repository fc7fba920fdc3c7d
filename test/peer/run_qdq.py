"""Checks each ONNX file, and prints ONNX Runtime's logits for it. Usage: (FILE EXAMPLE_AS_JSON)..."""

import json
import sys

import numpy as np
import onnx
import onnxruntime

results = []
for path, text in zip(sys.argv[1::2], sys.argv[2::2]):
    onnx.checker.check_model(path, full_check=True)
    example = json.loads(text)
    sides = [np.array([example[side]], np.int64) for side in ("source", "target") if example[side]]
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    [logits] = session.run(["logits"], dict(zip(("input_ids", "decoder_input_ids"), sides)))
    results.append(logits.flatten().tolist())
print(json.dumps(results))

"""Times LiteRT, with its default XNNPACK delegate on one thread, for host.ts.

Usage: litert.py MODEL SAMPLES. Each line of input asks for a round of that many samples. The answer
is the microseconds a sample: first with its input set and its output fetched, then of invoke alone.
"""

import sys
import time

import numpy as np
from ai_edge_litert.interpreter import Interpreter

interpreter = Interpreter(sys.argv[1], num_threads=1)
interpreter.allocate_tensors()
if not any(op["op_name"] == "DELEGATE" for op in interpreter._get_ops_details()):
    sys.exit("LiteRT did not delegate this model to XNNPACK")
[source] = interpreter.get_input_details()
[result] = interpreter.get_output_details()
samples = np.fromfile(sys.argv[2], source["dtype"]).reshape(-1, *source["shape"])
source_index, result_index = source["index"], result["index"]

for line in sys.stdin:
    batch = [samples[index % len(samples)] for index in range(int(line))]
    start = time.perf_counter()
    for sample in batch:
        interpreter.set_tensor(source_index, sample)
        interpreter.invoke()
        interpreter.get_tensor(result_index)
    middle = time.perf_counter()
    for _ in batch:
        interpreter.invoke()
    end = time.perf_counter()
    print(1e6 * (middle - start) / len(batch), 1e6 * (end - middle) / len(batch), flush=True)

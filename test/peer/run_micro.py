"""Runs FOLDER/model.tflite on TFLite Micro and records the tensors that FOLDER/job.json lists.

Reads raw samples from FOLDER/inputs.bin. For each, appends those tensors to FOLDER/tensors.bin.
"""

import json
import pathlib
import sys

import numpy
from tflite_micro.python.tflite_micro import runtime

ARENA_BYTES = 256 * 2**20

folder = pathlib.Path(sys.argv[1])
job = json.loads((folder / "job.json").read_text())
interpreter = runtime.Interpreter.from_file(
    str(folder / "model.tflite"),
    arena_size=ARENA_BYTES,
    # The misspelling is the package's.
    intrepreter_config=runtime.InterpreterConfig.kPreserveAllTensors,
)

with open(folder / "inputs.bin", "rb") as inputs, open(folder / "tensors.bin", "wb") as tensors:
    for _ in range(job["samples"]):
        for position in range(job["inputs"]):
            details = interpreter.get_input_details(position)
            dtype = numpy.dtype(details["dtype"])
            data = inputs.read(dtype.itemsize * int(numpy.prod(details["shape"])))
            interpreter.set_input(numpy.frombuffer(data, dtype).reshape(details["shape"]), position)
        interpreter.invoke()
        for index in job["tensors"]:
            tensors.write(interpreter.GetTensor(index, 0)["tensor_data"].tobytes())
        for position in range(job["outputs"]):
            tensors.write(interpreter.get_output(position).tobytes())

"""Runs the model in each FOLDER on TFLite Micro or on LiteRT's reference kernels.

FOLDER/job.json names the runtime and the tensors to record, and FOLDER/inputs.bin holds raw samples.
For each sample, those tensors and the outputs are appended to FOLDER/tensors.bin. A runtime may
abort, so each model gets a process; if that fails, FOLDER/error.txt says why.
"""

import json
import multiprocessing
import os
import pathlib
import sys

import numpy
from ai_edge_litert import interpreter as litert
from tflite_micro.python.tflite_micro import runtime as micro

ARENA_BYTES = 64 * 2**20


class Micro:
    def __init__(self, path):
        self.interpreter = micro.Interpreter.from_file(
            path,
            arena_size=ARENA_BYTES,
            # The misspelling is the package's.
            intrepreter_config=micro.InterpreterConfig.kPreserveAllTensors,
        )
        self.input_details = self.interpreter.get_input_details
        self.set_input = self.interpreter.set_input
        self.output = self.interpreter.get_output

    def tensor(self, index):
        return self.interpreter.GetTensor(index, 0)["tensor_data"]


class LiteRt:
    def __init__(self, path):
        self.interpreter = litert.Interpreter(
            path,
            experimental_op_resolver_type=litert.OpResolverType.BUILTIN_REF,
            experimental_preserve_all_tensors=True,
        )
        self.interpreter.allocate_tensors()
        self.tensor = self.interpreter.get_tensor

    def input_details(self, position):
        return self.interpreter.get_input_details()[position]

    def set_input(self, data, position):
        self.interpreter.set_tensor(self.input_details(position)["index"], data)

    def output(self, position):
        return self.tensor(self.interpreter.get_output_details()[position]["index"])


def bytes_of(array):
    """edgeq holds int64 tensors in 32 bits."""
    return (array.astype(numpy.int32) if array.dtype == numpy.int64 else array).tobytes()


def run(folder):
    os.dup2(os.open(folder / "log.txt", os.O_WRONLY | os.O_CREAT), sys.stderr.fileno())
    job = json.loads((folder / "job.json").read_text())
    model = {"micro": Micro, "litert": LiteRt}[job["oracle"]](str(folder / "model.tflite"))
    with open(folder / "inputs.bin", "rb") as inputs, open(folder / "tensors.bin", "wb") as tensors:
        for _ in range(job["samples"]):
            for position in range(job["inputs"]):
                details = model.input_details(position)
                dtype = numpy.dtype(details["dtype"])
                data = inputs.read(dtype.itemsize * int(numpy.prod(details["shape"])))
                model.set_input(numpy.frombuffer(data, dtype).reshape(details["shape"]), position)
            model.interpreter.invoke()
            for index in job["tensors"]:
                tensors.write(bytes_of(model.tensor(index)))
            for position in range(job["outputs"]):
                tensors.write(bytes_of(model.output(position)))


for folder in map(pathlib.Path, sys.argv[1:]):
    process = multiprocessing.get_context("fork").Process(target=run, args=[folder])
    process.start()
    process.join()
    if process.exitcode != 0:
        log = (folder / "log.txt").read_text()
        (folder / "error.txt").write_text(f"it ended with {process.exitcode}:\n{log}")

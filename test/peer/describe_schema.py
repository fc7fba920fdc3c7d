"""Prints, as JSON, the enums of the `tflite` package and the fields of the tables named."""

import importlib
import json
import re
import sys


class SlotRecorder:
    """Stands in for a flatbuffer builder, and notes which slot a field's writer fills."""

    def __getattr__(self, _method):
        def record(slot, _value, _default):
            self.slot = slot

        return record


def module_of(name):
    return importlib.import_module(f"tflite.{name}")


def fields_of(table):
    fields = {}
    for name, add in vars(module_of(table)).items():
        if name.startswith(f"{table}Add"):
            recorder = SlotRecorder()
            add(recorder, 0)
            words = re.findall("[A-Z][a-z0-9]*", name.removeprefix(f"{table}Add"))
            fields["_".join(words).lower()] = recorder.slot
    return fields


def values_of(enum):
    members = vars(getattr(module_of(enum), enum))
    return {name: value for name, value in members.items() if not name.startswith("_")}


ENUMS = ["BuiltinOperator", "BuiltinOptions", "TensorType", "Padding", "ActivationFunctionType"]
tables = {table: fields_of(table) for table in sys.argv[1:]}
print(json.dumps({"tables": tables, "enums": {enum: values_of(enum) for enum in ENUMS}}))

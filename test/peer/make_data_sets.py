"""Saves one data set in the many ways that NumPy can, and prints the values to expect."""
import itertools
import json
import sys
import zipfile
from pathlib import Path

import numpy as np

folder = Path(sys.argv[1])
images = np.random.default_rng(1).integers(0, 128, (7, 4, 5, 3))
labels = np.array([2, 0, 1, 1, 0, 2, 2])
label_forms = itertools.cycle(
    [
        labels,
        labels.astype(">f8")[:, None],
        np.asfortranarray(np.eye(3, dtype="f2")[labels]),
        np.array(["a", "bé", "猫"], ">U4")[labels],
        np.array([b"a", b"bb", b"c"])[labels],
    ]
)
savers = itertools.cycle([np.savez, np.savez_compressed, np.savez_compressed])
layouts = [images, images.transpose(0, 3, 1, 2)]
types = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]

forms = itertools.product(types, "<>", "CF", layouts)
for index, (kind, byte_order, order, layout) in enumerate(forms):
    x = layout.astype(byte_order + kind, order=order)
    next(savers)(folder / f"{index}.npz", x=x, y=next(label_forms))

# With so low a limit, every size and offset goes in a zip64 field.
zipfile.ZIP64_LIMIT = 16
np.savez(folder / "zip64.npz", x=images, y=labels)

first, last = layouts[1].ravel().tolist(), images.ravel().tolist()
print(json.dumps({"first": first, "last": last, "labels": labels.tolist()}))

"""Fails unless the installed tflite-micro is the one that requirements.txt pins."""

import importlib.metadata
import pathlib
import sys

requirements = pathlib.Path(__file__).with_name("requirements.txt")
installed = f"tflite-micro=={importlib.metadata.version('tflite-micro')}"
if installed not in requirements.read_text().splitlines():
    sys.exit(f"{installed} is not the pinned version. Run: pip install -r {requirements}")

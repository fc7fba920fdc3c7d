"""Prints the logits that `transformers` gives. Usage: FOLDER EXAMPLE_AS_JSON"""

import json
import sys

import torch
import transformers

folder, example = sys.argv[1], json.loads(sys.argv[2])
with open(f"{folder}/config.json") as file:
    architecture = getattr(transformers, json.load(file)["architectures"][0])
model = architecture.from_pretrained(folder, dtype=torch.float32).eval()
sides = [torch.tensor([example[side]]) for side in ("source", "target") if example[side]]
with torch.no_grad():
    logits = model(**dict(zip(("input_ids", "decoder_input_ids"), sides))).logits
print(json.dumps(logits.flatten().tolist()))

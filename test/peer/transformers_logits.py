"""Prints the logits that `transformers` gives, and their slopes. Usage: FOLDER EXAMPLE_AS_JSON

The loss is the sum of logit i times cos(i). A tensor's slope is along its own values in reverse order.
"""

import json
import sys

import torch
import transformers

folder, example = sys.argv[1], json.loads(sys.argv[2])
with open(f"{folder}/config.json") as file:
    architecture = getattr(transformers, json.load(file)["architectures"][0])
model = architecture.from_pretrained(folder, dtype=torch.float32).eval()
sides = [torch.tensor([example[side]]) for side in ("source", "target") if example[side]]
logits = model(**dict(zip(("input_ids", "decoder_input_ids"), sides))).logits.flatten()
(logits * torch.arange(len(logits)).cos()).sum().backward()
slopes = {name: float(it.grad.flatten() @ it.detach().flatten().flip(0)) for name, it in model.named_parameters()}
print(json.dumps({"logits": logits.tolist(), "slopes": slopes}))

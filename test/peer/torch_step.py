"""The training step of test/support/training-step.ts, in PyTorch.

torch_step.py PROBLEM RESULTS          writes the loss and gradients, in double precision, as JSON
torch_step.py PROBLEM THREADS LAYOUT   for each line it reads, prints a step's wall and CPU times
"""

import base64
import json
import sys
import time

import torch
import torch.nn.functional as F

UNARY = {
    "identity": lambda x: x,
    "hard_swish": F.hardswish,
    "logistic": torch.sigmoid,
    "silu": F.silu,
    "gelu": F.gelu,
    "tanh": torch.tanh,
}
BINARY = {"add": torch.add, "subtract": torch.sub, "multiply": torch.mul}


def channels_first(x):
    return x.permute(0, 3, 1, 2)


def channels_last(x):
    return x.permute(0, 2, 3, 1)


def clamp(x, node):
    lowest, highest = (node.get("range", {}).get(end) for end in ("lowest", "highest"))
    if lowest is None and highest is None:
        return x
    if (lowest, highest) == (0, None):
        return F.relu(x, inplace=True)
    return x.clamp(lowest, highest)


def both(node, field):
    return tuple(node["window"][axis][field] for axis in "yx")


def padded(x, node, fill):
    """PyTorch's windows pad both sides alike, so uneven padding is done first."""
    (top, left), (bottom, right) = both(node, "padBefore"), both(node, "padAfter")
    if (top, left) == (bottom, right):
        return x, (top, left)
    return F.pad(x, (left, right, top, bottom), value=fill), 0


def pool(x, node):
    size, stride = both(node, "size"), both(node, "stride")
    if node["op"] == "max_pool":
        x, padding = padded(x, node, -torch.inf)
        return F.max_pool2d(x, size, stride, padding)
    return F.avg_pool2d(x, size, stride, both(node, "padBefore"), count_include_pad=False)


def strided(x, node):
    sizes, strides = node["sizes"], node["strides"]
    if x.dim() == 4 and node["start"] == 0:
        _, _, width, channels = x.shape
        if strides[-3:] == [2 * width * channels, 2 * channels, 1]:
            return x[:, ::2, ::2]
    x = x.contiguous()
    return x.as_strided([len(x), *sizes], [x[0].numel(), *strides], node["start"])


class Network:
    """Tensors have the graph's shapes, with the batch as their first axis, in either layout."""

    def __init__(self, problem, dtype, layout):
        self.problem, self.dtype, self.layout = problem, dtype, layout
        self.graph = problem["graph"]
        self.labels = torch.tensor(problem["labels"])
        self.images = self.batched(self.decode(problem["images"]), self.graph["inputs"][0]["tensor"])
        self.parameters = {}
        for name, text in problem["parameters"].items():
            index, role = name.split(".")
            node, values = self.graph["nodes"][int(index)], self.decode(text)
            if role == "weights":
                values = values.reshape(node["output"]["shape"][-1], -1)
            if role == "weights" and "window" in node:
                values = channels_first(values.reshape(len(values), *both(node, "size"), -1))
                values = values.contiguous(memory_format=layout)
            self.parameters[name] = values.requires_grad_()

    def decode(self, text):
        return torch.frombuffer(bytearray(base64.b64decode(text)), dtype=torch.float32).to(self.dtype)

    def batched(self, x, tensor):
        return x.reshape(len(self.labels), *tensor["shape"][1:])

    def convolve(self, x, node, weights, bias, gain):
        x, padding = padded(x.contiguous(memory_format=self.layout), node, 0)
        groups = x.shape[1] // weights.shape[1]
        settings = (both(node, "stride"), padding, both(node, "dilation"), groups)
        if gain is None:
            return F.conv2d(x, weights, bias, *settings)
        raw = F.conv2d(x, weights, None, *settings)
        return F.batch_norm(raw, None, None, gain, bias, training=True, eps=self.problem["epsilon"])

    def run_node(self, index, node, inputs):
        op, x = node["op"], inputs[0]
        own = [self.parameters.get(f"{index}.{role}") for role in ("weights", "bias", "gain")]
        if op in ("conv", "depthwise"):
            return channels_last(clamp(self.convolve(channels_first(x), node, *own), node))
        if op in ("max_pool", "average_pool"):
            return channels_last(clamp(pool(channels_first(x), node), node))
        if op == "dense":
            return clamp(F.linear(x.reshape(-1, own[0].shape[1]), *own[:2]), node)
        if op == "binary":
            return clamp(BINARY[node["kind"]](*inputs), node)
        if op == "unary":
            return clamp(UNARY[node["kind"]](x), node)
        if op == "reduce":
            return getattr(x, node["kind"])(node["axes"])
        if op == "pad":
            ends = [node[end][axis] for axis in (2, 1, 3) for end in ("before", "after")]
            return channels_last(F.pad(channels_first(x), ends, value=node["fill"]))
        if op == "concat":
            return torch.cat(inputs, node["axis"])
        if op == "matmul":
            return x @ inputs[1].transpose(-1, -2)
        if op == "softmax":
            return x.softmax(-1)
        if op == "strided":
            return strided(x, node)
        if op == "reshape":
            return x
        raise ValueError(f"no PyTorch form of {op}")

    def step(self):
        for parameter in self.parameters.values():
            parameter.grad = None
        live = {self.graph["inputs"][0]["tensor"]["id"]: self.images}
        for index, node in enumerate(self.graph["nodes"]):
            inputs = [
                self.decode(it["constant"]).reshape(it["shape"]) if "constant" in it else live[it["id"]]
                for it in node["inputs"]
            ]
            live[node["output"]["id"]] = self.batched(self.run_node(index, node, inputs), node["output"])
        loss = F.cross_entropy(live[self.graph["outputs"][0]["tensor"]["id"]], self.labels)
        loss.backward()
        return loss.item()


def write_gradients(problem, path):
    network = Network(problem, torch.float64, torch.contiguous_format)
    loss, gradients = network.step(), {}
    for name, parameter in network.parameters.items():
        gradient = channels_last(parameter.grad) if parameter.dim() == 4 else parameter.grad
        gradients[name] = base64.b64encode(gradient.float().contiguous().numpy().tobytes()).decode()
    with open(path, "w", encoding="utf-8") as results:
        json.dump({"torch": torch.__version__, "loss": loss, "gradients": gradients}, results)


def serve_times(problem, threads, layout):
    torch.set_num_threads(int(threads))
    torch.set_flush_denormal(True)
    network = Network(problem, torch.float32, getattr(torch, layout))
    for _ in sys.stdin:
        wall, cpu = time.perf_counter(), time.process_time()
        loss = network.step()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(json.dumps({"loss": loss, "wallMs": wall * 1000, "cpuMs": cpu * 1000}), flush=True)


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        given = json.load(file)
    if len(sys.argv) > 3:
        serve_times(given, *sys.argv[2:])
    else:
        write_gradients(given, sys.argv[2])

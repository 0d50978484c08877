"""R-S-Net's training step in PyTorch on the CPU. Started as `pytorch.py CASE.json SETTINGS`."""
import base64
import json
import sys
import time

import torch
import torch.nn.functional as F

with open(sys.argv[1], encoding="utf-8") as file:
    task = json.load(file)
settings = json.loads(sys.argv[2])
if settings.get("oneThread"):
    torch.set_num_threads(1)
torch.backends.mkldnn.enabled = not settings.get("withoutOneDnn")
layout = torch.channels_last if settings.get("channelsLast") else torch.contiguous_format


def tensor_of(entry):
    tensor = torch.frombuffer(bytearray(base64.b64decode(entry["values"])), dtype=torch.float32)
    tensor = tensor.reshape(entry["shape"]).clone()
    return tensor.contiguous(memory_format=layout) if tensor.dim() == 4 else tensor


weights = {name: tensor_of(entry).requires_grad_() for name, entry in task["weights"].items()}
images = tensor_of(task["images"])
maps = {name: tensor_of(entry) for name, entry in task["maps"].items()}


def conv(name, x, **options):
    weight = weights[f"{name}.weight"]
    return F.conv2d(x, weight, weights.get(f"{name}.bias"), padding=weight.shape[2] // 2, **options)


def branch(block, x):
    x = conv(f"{block}.conv", x).relu_()
    return conv(f"{block}.pointwise", conv(f"{block}.depthwise", x, groups=x.shape[1])).relu_()


def features_of(x):
    x = conv("encoder.stem", x).relu_()
    skips = []
    for block in (f"encoder.blocks.{index}" for index in range(4)):
        skips.append(x)
        x = conv(f"{block}.shortcut", x, stride=2).relu_() + F.max_pool2d(branch(block, x), 2)
    for block in (f"main.blocks.{index}" for index in range(4)):
        x = conv(f"{block}.shortcut", x).relu_() + branch(block, x)
        x = torch.cat([F.interpolate(x, scale_factor=2), skips.pop()], 1)
    return conv("main.head", x).relu_()


def surprise(logits, targets, shares):
    return F.binary_cross_entropy_with_logits(logits, maps[targets], maps[shares], reduction="sum")


def loss_of(features):
    logits = conv("main.classes", features)
    loss = ((logits.sigmoid() - maps["labels"]).square() * maps["squares"]).sum()
    if "logs" not in maps:
        return loss
    borders = conv("main.borders", features)
    return loss + surprise(logits, "labels", "logs") + surprise(borders, "depths", "depthLogs")


adam = torch.optim.Adam(weights.values(), lr=task["rate"], foreach=True)
losses, milliseconds = [], []
while len(losses) < task["leastRuns"] or sum(milliseconds[1:]) < 1000 * task["seconds"]:
    start = time.perf_counter()
    loss = loss_of(features_of(images))
    adam.zero_grad(set_to_none=True)
    loss.backward()
    adam.step()
    losses.append(loss.item())
    milliseconds.append(1000 * (time.perf_counter() - start))
print(json.dumps({"version": torch.__version__, "values": losses, "milliseconds": milliseconds}))

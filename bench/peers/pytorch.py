"""The supervised R-S-Net step in PyTorch on the CPU. Started as `pytorch.py CASE.json SETTINGS`."""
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
    tensor = torch.tensor(entry["values"], dtype=torch.float32).reshape(entry["shape"])
    return tensor.contiguous(memory_format=layout) if tensor.dim() == 4 else tensor


weights = {name: tensor_of(entry).requires_grad_() for name, entry in task["weights"].items()}
images, labels = tensor_of(task["images"]), tensor_of(task["labels"])


def conv(name, x, **options):
    weight = weights[f"{name}.weight"]
    return F.conv2d(x, weight, weights.get(f"{name}.bias"), padding=weight.shape[2] // 2, **options)


def branch(block, x):
    x = conv(f"{block}.conv", x).relu_()
    return conv(f"{block}.pointwise", conv(f"{block}.depthwise", x, groups=x.shape[1])).relu_()


def logits_of(x):
    x = conv("encoder.stem", x).relu_()
    skips = []
    for block in (f"encoder.blocks.{index}" for index in range(4)):
        skips.append(x)
        x = conv(f"{block}.shortcut", x, stride=2).relu_() + F.max_pool2d(branch(block, x), 2)
    for block in (f"main.blocks.{index}" for index in range(4)):
        x = conv(f"{block}.shortcut", x).relu_() + branch(block, x)
        x = torch.cat([F.interpolate(x, scale_factor=2), skips.pop()], 1)
    return conv("main.classes", conv("main.head", x).relu_())


adam = torch.optim.Adam(weights.values(), lr=task["rate"], foreach=True)
losses, milliseconds = [], []
while len(losses) < task["leastSteps"] or sum(milliseconds[1:]) < 1000 * task["seconds"]:
    start = time.perf_counter()
    pixel_weights = sum(mask / (mask.sum() + 1e-5) for mask in (labels, 1 - labels))
    loss = ((logits_of(images).sigmoid() - labels).square() * pixel_weights).sum()
    adam.zero_grad(set_to_none=True)
    loss.backward()
    adam.step()
    losses.append(loss.item())
    milliseconds.append(1000 * (time.perf_counter() - start))
print(json.dumps({"version": torch.__version__, "losses": losses, "milliseconds": milliseconds}))

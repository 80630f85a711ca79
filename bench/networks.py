"""PyTorch Geometric's side of networks.mjs, on one thread. Usage: python networks.py FOLDER"""
import json
import sys
import time
import warnings
from pathlib import Path

warnings.filterwarnings("ignore")
import torch
import torch.nn.functional as F
import torch_geometric.nn as pyg
from safetensors.torch import load_file

torch.set_num_threads(1)
torch.manual_seed(0)
folder = Path(sys.argv[1])


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def train(x, edges, y, train, test):
    model = pyg.GCN(1433, 16, 2, 7, dropout=0.5, cached=True)
    optimizer = torch.optim.Adam(model.parameters(), 0.01, weight_decay=5e-4)
    for _ in range(200):
        optimizer.zero_grad()
        F.cross_entropy(model(x, edges)[train], y[train]).backward()
        optimizer.step()
    return float((model.eval()(x, edges).argmax(1) == y)[test].float().mean())


cora, large = (load_file(folder / f"{name}.safetensors") for name in ("cora", "large"))
ids = {name: cora[name].long() for name in ("edges", "y", "train", "test")}
found = {"training": timed(lambda: train(cora["x"], **ids))}
for kind, options in json.loads((folder / "layers.json").read_text()).items():
    layer, edges = getattr(pyg, kind)(64, **options).eval(), large["edges"].long()
    saved = load_file(folder / f"{kind}.safetensors")
    layer.load_state_dict({key: values for key, values in saved.items() if key != "output"})
    with torch.no_grad():
        seconds, output = min((timed(lambda: layer(large["x"], edges)) for _ in range(3)), key=lambda run: run[0])
    found[kind] = seconds, float((output - saved["output"]).abs().max())
print(json.dumps(found))

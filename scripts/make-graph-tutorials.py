"""Generates the data of the three graph tutorials, and trains the models that they and the gallery load.

No paper, account or measurement is real. Usage: python make-graph-tutorials.py
(needs torch, torch_geometric, safetensors, pandas, rdkit, scikit-learn and skl2onnx)
"""

from pathlib import Path

import numpy as np
import pandas as pd
import torch
from rdkit import Chem
from rdkit.Chem import Crippen, rdFingerprintGenerator
from safetensors.torch import save_file
from skl2onnx import to_onnx
from sklearn.neural_network import MLPRegressor
from torch_geometric.data import Batch
from torch_geometric.nn import GCNConv, GraphConv, Linear, SAGEConv, global_add_pool, to_hetero
from torch_geometric.utils import from_smiles

ROOT = Path(__file__).parent.parent
DATA = ROOT / "notebooks" / "data"
GALLERY = ROOT / "test" / "figures" / "data"

WORDS = {
    "databases": ["query", "index", "transaction", "schema"],
    "graphics": ["shader", "mesh", "texture", "light"],
    "networks": ["packet", "router", "latency", "protocol"],
    "security": ["cipher", "malware", "key", "audit"],
}
COMMON_WORDS = ["method", "result", "fast", "novel"]


class TwoLayers(torch.nn.Module):
    def __init__(self, conv1, conv2):
        super().__init__()
        self.conv1, self.conv2 = conv1, conv2

    def forward(self, x, edge_index):
        return self.conv2(self.conv1(x, edge_index).relu(), edge_index)


class Pooled(TwoLayers):
    def __init__(self, features, width):
        super().__init__(GraphConv(features, width), GraphConv(width, width))
        self.lin = Linear(width, 1)

    def forward(self, x, edge_index, batch):
        return self.lin(global_add_pool(super().forward(x, edge_index).relu(), batch))


def train(model, loss, path, epochs=200, decay=5e-3):
    loss()  # Settles the widths of lazy layers.
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=decay)
    for _ in range(epochs):
        optimizer.zero_grad()
        loss().backward()
        optimizer.step()
    print(path.name, "loss", round(loss().item(), 3))
    save_file(model.state_dict(), path)


def splits(rng, count, train_share):
    return rng.choice(["train", "validation", "test"], count, p=[train_share, 0.2, 0.8 - train_share])


def floats(frame):
    return torch.tensor(frame.to_numpy(), dtype=torch.float32)


def papers(rng, count=400):
    """A paper uses a few of its topic's words, and mostly cites its own topic. Neither alone settles the topic."""
    topics = rng.integers(0, len(WORDS), count)
    chances = {word: np.where(topics == k, 0.36, 0.06) for k, words in enumerate(WORDS.values()) for word in words}
    chances |= {word: 0.3 for word in COMMON_WORDS}
    words = pd.DataFrame({word: (rng.random(count) < chance).astype(int) for word, chance in chances.items()})
    cited = np.ones(count)
    pairs = []
    for paper in range(8, count):
        pull = np.sqrt(cited[:paper]) * np.where(topics[:paper] == topics[paper], 16, 1)
        for other in rng.choice(paper, rng.integers(1, 3), replace=False, p=pull / pull.sum()):
            pairs.append((paper, other))
            cited[other] += 1
    ids = np.array([f"P{paper}" for paper in range(count)])
    split = splits(rng, count, 0.3)
    head = pd.DataFrame({"id": ids, "topic": np.array(list(WORDS))[topics], "split": split})
    pd.concat([head, words], axis=1).to_csv(DATA / "papers.csv", index=False)
    pd.DataFrame(ids[np.array(pairs)], columns=["source", "target"]).to_csv(DATA / "citations.csv", index=False)

    edges = torch.tensor(pairs).T
    x, edges, y, known = floats(words), torch.cat([edges, edges.flip(0)], 1), torch.tensor(topics), split == "train"
    model = TwoLayers(GCNConv(x.shape[1], 16), GCNConv(16, len(WORDS)))
    train(model, lambda: torch.nn.functional.cross_entropy(model(x, edges)[known], y[known]), GALLERY / "topics.safetensors")


def payments(rng, accounts=300, devices=260, shops=120):
    """Fraud comes of using an emulated device, or of paying a shop with many chargebacks. Nothing else matters."""
    noise = lambda count: rng.random(count).round(2)
    rare = lambda count, share: (rng.random(count) < share).astype(int)
    nodes = {
        "account": pd.DataFrame({"age": noise(accounts), "spending": noise(accounts), "verified": rare(accounts, 0.6)}),
        "device": pd.DataFrame({"emulated": rare(devices, 0.08), "mobile": rare(devices, 0.6)}),
        "shop": pd.DataFrame({"chargebacks": (0.15 * noise(shops) + 0.8 * rare(shops, 0.08)).round(2), "size": noise(shops)}),
    }
    choose = lambda total, least, most: np.array(
        [(one, other) for one in range(accounts) for other in rng.choice(total, rng.integers(least, most + 1), replace=False)]
    )
    links = {("uses", "device"): choose(devices, 1, 2), ("pays", "shop"): choose(shops, 1, 3)}
    is_risky = {"device": nodes["device"].emulated.to_numpy() > 0, "shop": nodes["shop"].chargebacks.to_numpy() > 0.5}
    fraud = np.zeros(accounts, dtype=int)
    for (_, kind), pairs in links.items():
        fraud[pairs[is_risky[kind][pairs[:, 1]], 0]] = 1

    folder = DATA / "payments"
    folder.mkdir(exist_ok=True)
    ids = {kind: np.array([f"{kind[0].upper()}{i}" for i in range(len(frame))]) for kind, frame in nodes.items()}
    split = splits(rng, accounts, 0.6)
    for kind, frame in nodes.items():
        extra = {"label": np.array(["honest", "fraud"])[fraud], "split": split} if kind == "account" else {}
        pd.DataFrame({"id": ids[kind], **frame, **extra}).to_csv(folder / f"{kind}s.csv", index=False)
    edges = {}
    for (relation, kind), pairs in links.items():
        ends = {"account": ids["account"][pairs[:, 0]], kind: ids[kind][pairs[:, 1]]}
        pd.DataFrame(ends).to_csv(folder / f"{relation}.csv", index=False)
        edges["account", relation, kind] = torch.tensor(pairs).T
        edges[kind, f"rev_{relation}", "account"] = torch.tensor(pairs).T.flip(0)

    # readGraph numbers labels in sorted order, so "fraud" is class 0.
    x, y, known = {kind: floats(frame) for kind, frame in nodes.items()}, torch.tensor(1 - fraud), split == "train"
    model = to_hetero(TwoLayers(SAGEConv((-1, -1), 8), SAGEConv((-1, -1), 2)), (list(nodes), list(edges)))
    loss = lambda: torch.nn.functional.cross_entropy(model(x, edges)["account"][known], y[known])
    train(model, loss, folder / "fraud.safetensors")


CORES = ["c1cc(X)ccc1Y", "c1c(X)cc(Y)cc1Z", "c1cc(X)ncc1Y", "C1CC(X)CCC1Y", "C1CN(X)CCC1Y", "c1cc(X)sc1Y", "c1cc(X)oc1Y",
         "c1cc2cc(X)ccc2cc1Y", "c1cc2[nH]c(X)cc2cc1Y", "CC(X)CC(Y)CZ", "c1nc(X)nc(Y)c1Z"]  # fmt: skip
GROUPS = ["C", "CC", "CCCC", "C(C)C", "O", "CO", "OC", "N", "N(C)C", "F", "Cl", "Br", "C(F)(F)F", "C#N", "C(=O)O", "C(=O)N",
          "C(=O)OC", "NC(C)=O", "S(N)(=O)=O", "[N+](=O)[O-]", "SC", "c9ccccc9", "N9CCOCC9", "C=C"]  # fmt: skip


def molecules(rng, count=500):
    """Groups hung on cores at random. The label is Wildman and Crippen's estimate of logP, which is a sum over atoms."""
    found = {}
    while len(found) < count:
        text = str(rng.choice(CORES))
        for place in "XYZ":
            text = text.replace(place, rng.choice(GROUPS))
        mol = Chem.MolFromSmiles(text)
        if mol:
            found[Chem.MolToSmiles(mol)] = round(Crippen.MolLogP(mol), 2)
    pd.DataFrame({"smiles": list(found), "logP": found.values()}).to_csv(DATA / "molecules.csv", index=False)

    smiles, y = list(found)[:400], np.array(list(found.values())[:400], dtype=np.float32)
    morgan = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)
    bits = np.array([morgan.GetFingerprintAsNumPy(Chem.MolFromSmiles(text)) for text in smiles], dtype=np.float32)
    network = MLPRegressor(hidden_layer_sizes=(8,), alpha=0.3, learning_rate_init=0.01, max_iter=500, tol=1e-6, random_state=0).fit(bits, y)
    (DATA / "fingerprints.onnx").write_bytes(to_onnx(network, bits[:1]).SerializeToString())

    batch = Batch.from_data_list([from_smiles(text) for text in smiles])
    model = Pooled(9, 16)
    loss = lambda: torch.nn.functional.mse_loss(model(batch.x.float(), batch.edge_index, batch.batch)[:, 0], torch.tensor(y))
    train(model, loss, GALLERY / "logp.safetensors", epochs=800, decay=0)


for seed, make in enumerate([papers, payments, molecules]):
    torch.manual_seed(seed)
    make(np.random.default_rng(seed))

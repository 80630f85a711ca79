"""ONNX models with known exact Shapley values, on generated data, and shap's KernelExplainer on them.

    python kernel.py make DIR            write DIR/<name>/{model.onnx,rows.csv,background.csv,truth.json}
    python kernel.py time FOLDER BUDGET THREADS    print {seconds, values} as JSON
"""

import json
import sys
import time
from math import comb
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import shap
from scipy.linalg import block_diag
from skl2onnx import to_onnx
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.neural_network import MLPRegressor

ROWS, BACKGROUND = 40, 50


def target(x):
    """Main effects, and interactions of two and three features: pairing alone is exact up to two."""
    rolled = [np.roll(x, step, axis=1) for step in (1, 2)]
    return (x / np.arange(1, x.shape[1] + 1) + 0.3 * np.sin(x * rolled[0]) + 0.3 * x * rolled[0] * (rolled[1] > 0)).sum(axis=1)


def all_coalitions(predict, rows, background):
    players = rows.shape[1]
    inside = (np.arange(2**players)[:, None] >> np.arange(players) & 1).astype(bool)
    chances = np.array([1 / (players * comb(players - 1, size)) for size in range(players)])
    weights = np.where(inside, 1, -1) * chances[inside.sum(axis=1, keepdims=True) - inside]
    worth = [np.mean([predict(np.where(inside, row, other)) for other in background], axis=0) for row in rows]
    return np.array(worth) @ weights


def network(x, rows, background, blocks):
    """One network made of `blocks` side by side, each on few enough features to try all their coalitions."""
    columns = np.array_split(np.arange(x.shape[1]), blocks)
    parts = [MLPRegressor(hidden_layer_sizes=(32, 16), max_iter=300, random_state=0).fit(x[:, own], target(x[:, own])) for own in columns]
    truth = np.hstack([all_coalitions(part.predict, rows[:, own], background[:, own]) for part, own in zip(parts, columns)])
    coefs, intercepts = zip(*(part.coefs_ for part in parts)), list(zip(*(part.intercepts_ for part in parts)))
    whole = parts[0]
    whole.coefs_ = [block_diag(*layer) if i < 2 else np.vstack(layer) for i, layer in enumerate(coefs)]
    whole.intercepts_ = [np.concatenate(intercepts[0]), np.concatenate(intercepts[1]), sum(intercepts[2])]
    whole.n_features_in_ = x.shape[1]
    return whole, truth


def trees(x, rows, background):
    model = GradientBoostingRegressor(max_depth=5, random_state=0).fit(x, target(x))
    return model, shap.TreeExplainer(model, background).shap_values(rows)


def make(root):
    rng = np.random.default_rng(0)
    recipes = {"network-12": (12, network, 1), "network-30": (30, network, 3), "trees-12": (12, trees), "trees-30": (30, trees)}
    for name, (features, train, *more) in recipes.items():
        x, rows, background = (rng.standard_normal((count, features)).astype(np.float32).astype(float) for count in (5000, ROWS, BACKGROUND))
        model, truth = train(x, rows, background, *more)
        folder = root / name
        folder.mkdir(parents=True, exist_ok=True)
        graph = to_onnx(model, x[:1].astype(np.float32), target_opset={"": 17, "ai.onnx.ml": 3})
        (folder / "model.onnx").write_bytes(graph.SerializeToString())
        (folder / "truth.json").write_text(json.dumps(truth.ravel().tolist()))
        for file, table in (("rows.csv", rows), ("background.csv", background)):
            pd.DataFrame(table).add_prefix("x").to_csv(folder / file, index=False)


def time_peer(folder, budget, threads):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession(folder / "model.onnx", options)
    rows, background = (pd.read_csv(folder / file).to_numpy(np.float32) for file in ("rows.csv", "background.csv"))

    def predict(x):
        return session.run(None, {"X": x.astype(np.float32, copy=False)})[0].ravel()

    runs = []
    for _ in range(2):
        np.random.seed(0)
        start = time.perf_counter()
        values = shap.KernelExplainer(predict, background).shap_values(rows, nsamples=budget, l1_reg=0, silent=True)
        runs.append(time.perf_counter() - start)
    return {"seconds": min(runs), "values": values.ravel().tolist()}


if __name__ == "__main__":
    if sys.argv[1] == "make":
        make(Path(sys.argv[2]))
    else:
        print(json.dumps(time_peer(Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))))

"""Explains the 90% quantile's adjustment with the drn package. Usage: distribution.py CASE_FOLDER ROWS BACKGROUND_ROWS THREADS"""
import json
import logging
import sys
import time
import warnings
from pathlib import Path

import drn
import pandas as pd
import torch
from safetensors.torch import load_file

folder, (rows, background_rows, threads) = Path(sys.argv[1]), map(int, sys.argv[2:5])
torch.set_num_threads(threads)
logging.disable(logging.WARNING)
warnings.simplefilter("ignore")
case = json.loads((folder / "expected.json").read_text())
train, test = (pd.read_csv(folder / name) for name in ("train.csv", "test.csv"))
x, y, settings = train[case["features"]], train["y"], case["training"]

glm = drn.GLM(case["family"]).fit(x, y)
model = drn.DRN(glm, case["cutpoints"], hidden_size=settings["hidden_size"])
model.load_state_dict(load_file(folder / "weights.safetensors"))


def explain(some, background):
    explainer = drn.DRNExplainer(model.eval(), glm, case["cutpoints"], x[:background])
    return explainer.kernel_shap(test[case["features"]][:some], "90% Quantile", adjustment=True).shap_values


explain(1, 1)
start = time.perf_counter()
values = explain(rows, background_rows)
explaining = time.perf_counter() - start

names = "hidden_size dropout_rate baseline_start kl_alpha dv_alpha learning_rate".split()
split = len(x) - settings["validationRows"]
start = time.perf_counter()
drn.DRN(glm, case["cutpoints"], **{name: settings[name] for name in names}).fit(
    x[:split], y[:split], x[split:], y[split:], epochs=30, patience=30, enable_progress_bar=False, enable_model_summary=False)
print(json.dumps(dict(explaining=explaining, training=time.perf_counter() - start, values=values.ravel().tolist())))

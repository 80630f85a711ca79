"""XGBoost's median milliseconds to explain one row, as JSON. Usage: python row.py FOLDER THREADS CALLS"""

import json
import statistics
import sys
import time
from pathlib import Path

import pandas as pd
import xgboost as xgb

folder, threads, calls = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
model = xgb.Booster({"nthread": threads}, model_file=str(folder / "model.json"))
table = pd.read_csv(folder / "rows.csv")


def median_ms(rows, **options):
    times = []
    for row in rows:
        start = time.perf_counter()
        model.predict(xgb.DMatrix(row), pred_contribs=True, **options)
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


frames = [table[i : i + 1] for i in range(calls)]
arrays = [frame.to_numpy() for frame in frames]
named, unnamed = median_ms(frames), median_ms(arrays, validate_features=False)
print(json.dumps({"XGBoost, from a data frame": named, "XGBoost, from an unnamed array": unnamed}))

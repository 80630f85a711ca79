"""Generates the data of the insurance and valuation tutorials, and trains their models. No row is of a real person or home.

Usage: python make-model-tutorials.py   (needs pandas, scikit-learn, skl2onnx and lightgbm)
"""

from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
from skl2onnx import to_onnx
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

DATA = Path(__file__).parent.parent / "notebooks" / "data"


def policies(rng, count):
    age = rng.integers(18, 65, count)
    bmi = rng.normal(29, 5.5, count).clip(16, 50).round(1)
    children = rng.poisson(1, count).clip(0, 5)
    smoker = rng.choice(["no", "yes"], count, p=[0.8, 0.2])
    region = rng.choice(["north", "east", "south", "west"], count)
    by_region = pd.Series(region).map({"north": 900, "east": 200, "south": -700, "west": -300}).to_numpy()
    mean = 1500 + 3.2 * age**2 + 450 * children + by_region + (smoker == "yes") * (8000 + 11000 / (1 + np.exp(30 - bmi)))
    frame = pd.DataFrame({"age": age, "bmi": bmi, "children": children, "smoker": smoker, "region": region})
    frame.loc[rng.random(count) < 0.04, "bmi"] = np.nan
    return frame.assign(claims=rng.gamma(20, mean / 20).round())


def insurance(rng):
    train = policies(rng, 8000)
    numbers, labels = ["age", "bmi", "children"], ["smoker", "region"]
    x = train[numbers + labels].astype({name: np.float32 for name in numbers} | {name: object for name in labels})
    columns = ColumnTransformer([
        ("numbers", make_pipeline(SimpleImputer(strategy="median"), StandardScaler()), numbers),
        ("labels", OneHotEncoder(handle_unknown="ignore", sparse_output=False), labels),
    ])
    pipeline = make_pipeline(columns, GradientBoostingRegressor(n_estimators=80, random_state=0)).fit(x, train["claims"])
    graph = to_onnx(pipeline, x[:1], name="claims", target_opset={"": 17, "ai.onnx.ml": 3})
    (DATA / "claims.onnx").write_bytes(graph.SerializeToString())
    book = policies(rng, 1000)
    book.insert(0, "policy", [f"P{number:05d}" for number in range(len(book))])
    book.to_csv(DATA / "policies.csv", index=False, float_format="%g")


def parcels(rng, count):
    east, north = rng.uniform(-8, 8, (2, count)).round(2)
    kind = rng.choice(["flat", "terraced", "detached"], count, p=[0.35, 0.35, 0.3])
    area = (rng.lognormal(4.4, 0.25, count) * pd.Series(kind).map({"flat": 0.7, "terraced": 1, "detached": 1.5})).round()
    built = rng.integers(1900, 2024, count)
    garage = (rng.random(count) < np.where(kind == "flat", 0.1, 0.55)).astype(int)
    log_price = (
        9.4 + 0.72 * np.log(area) + 0.5 * np.exp(-(east**2 + north**2) / 25) + 0.012 * east
        + 0.00004 * (built - 1965) ** 2 + 0.05 * garage + 0.1 * (kind == "detached")
    )
    frame = pd.DataFrame({"area": area, "kind": pd.Categorical(kind), "built": built, "garage": garage, "east": east, "north": north})
    return frame, np.exp(log_price + rng.normal(0, 0.08, count)).round(-2)


def valuation(rng):
    universe, price = parcels(rng, 3000)
    # Homes near the centre sell more often, so the sales are not a fair sample of all homes.
    sold = rng.random(len(universe)) < 0.15 + 0.8 * np.exp(-(universe["east"] ** 2 + universe["north"] ** 2) / 30)
    is_train = rng.random(sold.sum()) < 0.8
    params = {"num_leaves": 10, "learning_rate": 0.1, "min_data_per_group": 20, "verbose": -1}
    model = lightgbm.train(params, lightgbm.Dataset(universe[sold][is_train], np.log(price[sold][is_train])), 100)
    model.save_model(DATA / "log-price.txt")
    universe.insert(0, "parcel", [f"{number:06d}" for number in range(len(universe))])
    universe.to_csv(DATA / "parcels.csv", index=False, float_format="%g")
    sales = universe[sold].assign(price=price[sold].astype(int), split=np.where(is_train, "train", "test"))
    sales.insert(1, "sale", [f"S{number:04d}" for number in range(len(sales))])
    sales.to_csv(DATA / "sales.csv", index=False, float_format="%g")


if __name__ == "__main__":
    insurance(np.random.default_rng(1))
    valuation(np.random.default_rng(2))

"""Writes notebooks/data/motor.*: generated motor policies, and an XGBoost model of who makes a claim.
Also writes test/figures/data: two more models of the same policies, for the gallery.

Needs numpy, pandas and xgboost 3.1 or later. Usage: python scripts/make-motor-tutorial.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xgboost

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "notebooks" / "data"
REGIONS = {"city": 0.5, "suburb": 0.05, "town": -0.15, "rural": -0.5}
TRAINING_ROWS, SAVED_ROWS = 60_000, 1_000


def policies(random, size):
    age = np.clip(18 + random.gamma(3.0, 9.0, size), 18, 88).round()
    table = pd.DataFrame(
        {
            "driver_age": age,
            "no_claims_years": np.minimum(age - 18, random.gamma(2.0, 3.0, size)).clip(0, 20).round(),
            "annual_km": (random.lognormal(9.35, 0.45, size) / 100).round() * 100,
            "region": pd.Categorical(random.choice(list(REGIONS), size, p=[0.3, 0.3, 0.22, 0.18])),
            "engine_kw": random.lognormal(4.45, 0.33, size).round(),
            "vehicle_age": random.gamma(2.2, 3.2, size).clip(0, 30).round(),
            "credit_score": random.normal(660 + 1.2 * (age - 40), 70).clip(350, 850).round(),
            "past_claims": random.poisson(0.45, size).clip(0, 4),
            "parking": pd.Categorical(random.choice(["street", "driveway", "garage"], size, p=[0.42, 0.35, 0.23])),
        }
    )
    # Young drivers often have no credit history, so a missing score means something.
    table.loc[random.random(size) < np.where(age < 27, 0.3, 0.05), "credit_score"] = np.nan
    return table


def log_odds(table):
    youth = np.exp(-(table.driver_age - 18) / 8)
    power = np.log(table.engine_kw / 86)
    return (
        -1.75
        + 1.7 * youth
        + 0.035 * (table.driver_age - 68).clip(lower=0)
        - 0.1 * table.no_claims_years.clip(upper=12)
        + 0.85 * np.log(table.annual_km / 11_500)
        + table.region.map(REGIONS).astype(float)
        + power * (0.35 + 2.6 * youth)
        - 0.02 * table.vehicle_age
        + ((660 - table.credit_score) / 260).fillna(0.45)
        + 0.42 * table.past_claims
        + table.parking.map({"street": 0.15, "driveway": 0.0, "garage": -0.2}).astype(float)
    )


def gallery_models(random, table):
    """The cost of a claim, with a log link, and which of three kinds of cover is bought."""
    power, age = np.log(table.engine_kw / 86), table.vehicle_age
    region = table.region.map(REGIONS).astype(float)
    cost = random.gamma(8, np.exp(8 + 0.7 * power - 0.04 * age - 0.25 * region + table.annual_km / 90_000) / 8)
    appeal = [0.22 * age - 0.03 * table.driver_age, 0.9 * region + 0.4 * table.past_claims, 0.6 + 1.5 * power - 0.1 * age]
    cover = (np.column_stack(appeal) + random.gumbel(size=(len(table), 3))).argmax(axis=1)
    goals = {"cost": (cost, {"objective": "reg:gamma"}, 25), "cover": (cover, {"objective": "multi:softprob", "num_class": 3}, 10)}
    for name, (target, goal, rounds) in goals.items():
        training = xgboost.DMatrix(table, target, enable_categorical=True)
        model = xgboost.train({**goal, "max_depth": 3, "eta": 0.5, "nthread": 1}, training, rounds)
        model.save_model(ROOT / "test" / "figures" / "data" / f"{name}.ubj")


def main():
    random = np.random.default_rng(7)
    table = policies(random, TRAINING_ROWS + SAVED_ROWS)
    claimed = (random.random(len(table)) < 1 / (1 + np.exp(-log_odds(table)))).astype(int)
    training = xgboost.DMatrix(table[SAVED_ROWS:], claimed[SAVED_ROWS:], enable_categorical=True)
    settings = {"objective": "binary:logistic", "max_depth": 4, "eta": 0.15, "min_child_weight": 20, "nthread": 1}
    FOLDER.mkdir(parents=True, exist_ok=True)
    xgboost.train(settings, training, 70).save_model(FOLDER / "motor.json")
    saved = table[:SAVED_ROWS].assign(claimed=claimed[:SAVED_ROWS])
    saved.to_csv(FOLDER / "motor.csv", index=False, float_format="%g")
    gallery_models(random, table[SAVED_ROWS:])


if __name__ == "__main__":
    main()

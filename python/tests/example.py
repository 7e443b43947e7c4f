"""Checks the manual's example against the same study from files and against pandas.

.ci/try-release also runs this file, with an installed package.
"""
from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ballast

FROM_FILES = """
[data]
prices = {prices}
[costs]
bps = 5
[[strategy]]
name = "1/N"
type = "equal-weight"
[[strategy]]
name = "calm"
type = "weights-file"
file = "weights.csv"
"""


def calm(view: ballast.View) -> pd.Series:
    w = 1 / view.prices.pct_change().tail(60).std()
    return w / w.sum()


def booked(prices: pd.DataFrame, targets: pd.DataFrame, cost: float) -> pd.Series:
    """Returns the equity of a million that takes each row of targets a bar later, and pays its costs out of it."""
    fills = dict(zip(prices.index[prices.index.get_indexer(targets.index) + 1], targets.to_numpy()))
    shares = np.zeros(prices.shape[1])
    equity = {}
    for date, row in prices.loc[min(fills):].iterrows():
        held = shares * row.to_numpy()
        before = after = held.sum() or 1e6
        if date in fills:
            for _ in range(20):
                after = before - cost * np.abs(fills[date] * after - held).sum()
            shares = fills[date] * after / row.to_numpy()
        equity[date] = after
    return pd.Series(equity)


def check(file: Path) -> None:
    prices = pd.read_csv(file, index_col=0, parse_dates=True, float_precision="round_trip")
    run = ballast.run({
        "data": {"prices": prices},
        "costs": {"bps": 5},
        "strategy": [
            {"name": "1/N", "type": "equal-weight"},
            {"name": "calm", "function": calm, "min_history": 60},
        ],
    })

    month_ends = prices.index[:-1][prices.index.month[1:] != prices.index.month[:-1]]
    inverse = 1 / prices.pct_change().rolling(60).std().loc[month_ends].dropna()
    targets = inverse.div(inverse.sum(axis=1), axis=0)
    assert list(run.weights("calm").index) == list(targets.index)
    np.testing.assert_allclose(run.weights("calm"), targets, rtol=1e-10, equal_nan=False)
    equity = booked(prices, targets, 5e-4)
    np.testing.assert_allclose(run.equity["calm"], equity, rtol=1e-10, equal_nan=False)
    returns = equity.iloc[1:] / np.r_[1e6, equity.iloc[1:-1]] - 1
    np.testing.assert_allclose(run.returns["calm"], returns, atol=1e-12, equal_nan=False)
    assert abs(run.summary.loc["calm", "sharpe"] - returns.mean() / returns.std() * 252 ** 0.5) < 1e-9

    run.weights("calm").to_csv("weights.csv")
    Path("study.toml").write_text(FROM_FILES.format(prices=json.dumps(str(file))), encoding="utf-8")
    from_files = ballast.run("study.toml")
    pd.testing.assert_frame_equal(run.equity, from_files.equity, check_exact=True)
    pd.testing.assert_frame_equal(run.summary, from_files.summary, check_exact=True)


if __name__ == "__main__":
    check(Path(sys.argv[1]))
    print("The example agrees with the files and with pandas, in", ballast.__file__)

"""Made-up prices, and the studies that the tests share."""
from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ballast

CHECKOUT = Path(__file__).resolve().parents[2]
EQUAL = {"name": "1/N", "type": "equal-weight"}


def walk(assets: Sequence[str] = "ABC", dates: pd.DatetimeIndex | None = None, seed: int = 1) -> pd.DataFrame:
    dates = pd.bdate_range("2020-01-01", periods=300) if dates is None else dates
    steps = np.random.default_rng(seed).normal(0.0004, 0.01, (len(dates), len(assets)))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), index=dates, columns=list(assets))


def study(prices: object, *strategies: object, **tables: Any) -> dict[str, Any]:
    data = {"prices": prices, **tables.pop("data", {})}
    return {"data": data, "strategy": list(strategies or [EQUAL]), "report": {"frontier": False}, **tables}


def calm(view: ballast.View) -> pd.Series:
    w = 1 / view.prices.pct_change().tail(60).std()
    return w / w.sum()


def even(view: ballast.View) -> list[float]:
    return [1 / len(view.assets)] * len(view.assets)


def views_of(prices: object, keys: dict[str, Any] | None = None, **tables: Any) -> list[ballast.View]:
    """Returns every view that a function is shown."""
    views = []

    def watch(view: ballast.View) -> list[float]:
        views.append(view)
        return even(view)

    ballast.run(study(prices, {"function": watch, **(keys or {})}, **tables))
    assert views
    return views


def assert_same(got: pd.DataFrame, want: pd.DataFrame, tolerance: float = 0) -> None:
    """Compares labels and values, but not the unit or the name of the dates."""
    assert list(got.columns) == list(want.columns)
    assert list(got.index) == list(want.index)
    np.testing.assert_allclose(got.to_numpy(), want.to_numpy(dtype=float), rtol=0, atol=tolerance, equal_nan=True)

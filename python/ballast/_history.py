"""Builds each view of a backtest from the last one and the new bars, which strategy/function.go sends."""
from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._view import Close, Floats, Forecast, View, Witness


class Rows:
    """A table that grows at its end. A row is never written twice, so a view of it stays as it was."""

    def __init__(self, dtype: type[np.generic]) -> None:
        self._store: NDArray[Any] = np.zeros((0, 0), dtype)
        self.count = 0

    def extend(self, rows: NDArray[Any]) -> None:
        end = self.count + len(rows)
        if end > len(self._store):
            old = self._store[:self.count]
            self._store = np.zeros((2 * end, rows.shape[1]), old.dtype)  # np.empty could show freed, later prices
            self._store[:self.count, :old.shape[1]] = old
        self._store[self.count:end] = rows
        self.count = end

    def rearrange(self, sources: NDArray[np.intp], joined: list[int], values: Floats) -> None:
        """Takes each column from its source among the old ones, and those that have joined from the values."""
        old = self._store[:self.count]
        self._store = np.zeros((len(self._store), len(sources)))
        np.take(old, sources, axis=1, out=self._store[:self.count], mode="clip")
        self._store[:self.count, joined] = values

    def sealed(self) -> NDArray[Any]:
        """Returns the rows without a copy. Behind a memoryview, NumPy can neither unlock them nor see past them."""
        rows = self._store[:self.count]
        rows.flags.writeable = False
        return np.asarray(rows.data)


class Numbers:
    """The tables of a request, which are taken in their order."""

    def __init__(self, words: bytes) -> None:
        self._rest = np.frombuffer(words, "<f8")

    def take(self, rows: int, columns: int) -> Floats:
        table = self._rest[:rows * columns].reshape(rows, columns)
        self._rest = self._rest[rows * columns:]
        return table


class History:
    """The bars of one backtest so far. They are copied only when the eligible assets change."""

    def __init__(self, setup: dict[str, Any], options: Any, state: dict[str, Any], witness: Witness) -> None:
        self._setup = setup
        self._options = options
        self._witness = witness
        self._state = state
        self.assets = pd.Index([], dtype=object)
        self._times = Rows(np.int64)
        self._prices = Rows(np.float64)
        self._returns = Rows(np.float64)
        self._external = Rows(np.float64)
        self._last_prices: Floats = np.zeros(0)

    def advance(self, request: dict[str, Any], words: bytes) -> View:
        """Takes in a request, and returns the view of its decision."""
        numbers = Numbers(words)
        if "assets" in request:
            joined = request.get("joined", [])
            self._change_assets(pd.Index(request["assets"]), joined, numbers.take(self._prices.count, len(joined)))
        bars = len(request["times"])
        width = len(self.assets)
        prices = numbers.take(bars, width)
        holdings, after_orders = numbers.take(2, width)
        signal_names = request.get("signals", [])
        signals = numbers.take(len(signal_names), width)
        external_names = request.get("external", [])

        returns, self._last_prices = _returns(self._last_prices, prices)
        self._times.extend(np.array(request["times"], np.int64).reshape(bars, 1))
        self._prices.extend(prices)
        self._returns.extend(returns)
        self._external.extend(numbers.take(bars, len(external_names)))
        close = Close(
            zone=self._setup.get("timezone"), times=self._times.sealed()[:, 0].view("M8[ns]"), assets=self.assets,
            prices=self._prices.sealed(), returns=self._returns.sealed(), holdings=holdings, after_orders=after_orders,
            signal_names=signal_names, signals=signals, external_names=external_names, external=self._external.sealed(),
            equity=float(request["equity"]), options=self._options,
        )
        return View(
            close, self._witness, risk_free=float(request["risk_free"]),
            periods_per_year=float(request["periods_per_year"]), forecast=self._forecast(request, numbers),
            seed=self._setup["seed"], state=self._state,
        )

    def _change_assets(self, assets: pd.Index, joined: list[int], earlier: Floats) -> None:
        last_prices = np.full(len(assets), np.nan)
        if self._prices.count > 0:
            sources = self.assets.get_indexer(assets)
            last_prices = self._last_prices[sources]
            returns, last_prices[joined] = _returns(np.full(len(joined), np.nan), earlier)
            self._prices.rearrange(sources, joined, earlier)
            self._returns.rearrange(sources, joined, returns)
        self.assets = assets
        self._last_prices = last_prices

    def _forecast(self, request: dict[str, Any], numbers: Numbers) -> Forecast | None:
        if "years" not in request:
            return None
        assets = self.assets.copy(deep=True)
        width = len(assets)
        mean = pd.Series(numbers.take(1, width)[0], index=assets, copy=True)
        covariance = pd.DataFrame(numbers.take(width, width), index=assets, columns=assets, copy=True)
        scenarios = None
        if "scenarios" in request:
            scenarios = pd.DataFrame(numbers.take(request["scenarios"], width), columns=assets, copy=True)
        return Forecast(float(request["years"]), mean, covariance, scenarios)


def _returns(before: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Returns each price over its asset's previous one, less 1, and the latest prices. Before holds the first."""
    filled = np.concatenate([before[np.newaxis], prices])
    missing = np.isnan(filled)
    for bar in np.flatnonzero(missing[1:].any(axis=1)) + 1:
        np.copyto(filled[bar], filled[bar - 1], where=missing[bar])
    with np.errstate(divide="ignore", invalid="ignore"):
        return prices / filled[:-1] - 1, filled[-1].copy()

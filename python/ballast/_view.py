"""What a function is shown, and what it may answer."""
from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, Union

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._options import fresh

Floats = NDArray[np.float64]


class Hold(enum.Enum):
    """The type of HOLD."""

    HOLD = "HOLD"


HOLD = Hold.HOLD
"""A function returns this in place of weights to keep its holdings."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """A model's forecast of simple returns, over a horizon of that many years."""

    years: float
    mean: pd.Series
    covariance: pd.DataFrame
    scenarios: pd.DataFrame | None
    """A row a scenario, if the strategy sets scenarios."""


@dataclass(frozen=True, eq=False)
class Close:
    """The numbers of one decision. Those with a row a bar are read-only, and share their memory with later views."""

    zone: str | None
    times: NDArray[np.datetime64]
    assets: pd.Index
    prices: Floats
    returns: Floats
    holdings: Floats
    after_orders: Floats
    signal_names: Sequence[str]
    signals: Floats
    external_names: Sequence[str]
    external: Floats
    equity: float
    options: Any


class Witness:
    """Notes whether a function has read the account of its backtest, through any of the views."""

    saw_account = False

    def __reduce__(self) -> tuple[type[Witness], tuple[()]]:
        """A copy of a view, as in another process, can be read unseen."""
        self.saw_account = True
        return Witness, ()


@dataclass(frozen=True, eq=False, repr=False)
class View:
    """What a strategy knows at the close of a decision bar. Its assets are the eligible ones.

    The tables with a row a bar are read-only; copy() one to change it in place.
    """

    _close: Close
    _witness: Witness
    risk_free: float
    """The riskless return of a bar, as the mean over the last four weeks."""
    periods_per_year: float
    forecast: Forecast | None
    """None unless the strategy names a model."""
    seed: int
    """A seed for the function's random numbers, made of the study's and of the strategy's name."""
    state: dict[str, Any]
    """Empty at the first decision of each backtest, and the function's own until the last."""

    @cached_property
    def date(self) -> pd.Timestamp:
        """The date of the decision."""
        date = pd.Timestamp(self._close.times[-1])
        return date if self._close.zone is None else date.tz_localize("UTC").tz_convert(self._close.zone)

    @property
    def assets(self) -> pd.Index:
        """The assets that may be given a weight."""
        return self._close.assets.copy(deep=True)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """Total-return prices on every bar so far, in the currency of the books. A missing one is NaN."""
        return pd.DataFrame(self._close.prices, index=self._dates(), columns=self.assets, copy=False)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Simple returns, from the second bar on. A bar without a price has NaN, and the next return spans it."""
        return pd.DataFrame(self._close.returns[1:], index=self._dates()[1:], columns=self.assets, copy=False)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The strategy's options. Each view has its own dicts, lists and sets; any other value is the caller's own."""
        options: dict[str, Any] = fresh(self._close.options)
        return options

    @property
    def equity(self) -> float:
        """The worth of the book."""
        self._witness.saw_account = True
        return self._close.equity

    @cached_property
    def holdings(self) -> pd.Series:
        """The weights held at this close."""
        self._witness.saw_account = True
        return pd.Series(self._close.holdings, index=self.assets, copy=True)

    @cached_property
    def after_orders(self) -> pd.Series:
        """The weights once the orders that wait have filled, from which to measure a limit on trading."""
        self._witness.saw_account = True
        return pd.Series(self._close.after_orders, index=self.assets, copy=True)

    @cached_property
    def signals(self) -> pd.DataFrame:
        """A row an asset, and a column for each signal and external series at this close."""
        return pd.DataFrame(self._close.signals.T, index=self.assets, columns=self._close.signal_names, copy=True)

    @cached_property
    def external(self) -> pd.DataFrame:
        """The external series on every bar so far."""
        return pd.DataFrame(self._close.external, index=self._dates(), columns=self._close.external_names, copy=False)

    def _dates(self) -> pd.DatetimeIndex:
        dates = pd.DatetimeIndex(self._close.times, name="date", copy=False)
        return dates if self._close.zone is None else dates.tz_localize("UTC").tz_convert(self._close.zone)

    def __repr__(self) -> str:
        return f"<ballast.View of {len(self._close.assets)} assets on {self.date}>"


Answer = Union[pd.Series, Mapping[str, float], Sequence[float], Floats, Hold]
Function = Callable[[View], Answer]

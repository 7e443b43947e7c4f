"""What the commands return: their JSON, and its tables as DataFrames."""
from __future__ import annotations

import html
import os
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import Absent, BallastError
from ._folder import Folder, read_long, read_wide
from ._loans import Loans
from ._process import execute


class Result:
    """A command's JSON. Each of its keys is also an item and, unless a table has that name, an attribute."""

    def __init__(self, results: dict[str, Any]) -> None:
        self.results = results

    def __getitem__(self, key: str) -> Any:
        return self.results[key]

    def __getattr__(self, key: str) -> Any:
        if hasattr(type(self), key):  # a table that is absent says why
            return object.__getattribute__(self, key)
        results = self.__dict__.get("results", {})
        if key not in results:
            raise AttributeError(f"{type(self).__name__} has no {key!r}; its results have {', '.join(results)}")
        return results[key]

    @property
    def summary(self) -> pd.DataFrame:
        """The main table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"ballast.{type(self).__name__}\n{self.summary}"

    def _repr_html_(self) -> str | None:
        page: str | None = self.summary._repr_html_()
        return page


class Report(Result):
    """A result with a folder, whose page a notebook shows."""

    def __init__(self, folder: Folder, zone: str | None = None) -> None:
        super().__init__(folder.json("results.json"))
        self._folder = folder
        self._zone = zone

    def table(self, name: str) -> pd.DataFrame:
        """Returns a CSV file of the folder, such as "ledger" or "tables/summary"."""
        return read_long(self._folder.content(name + ".csv"), self._zone)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder, which must be new or empty."""
        self._folder.write(Path(folder))

    def _repr_html_(self) -> str:
        # The frame keeps the page's style from the notebook's, and the base keeps its links within the page.
        page = self._folder.content("report.html").decode().replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "display: block; box-sizing: border-box; width: 100%; height: 760px; border: 1px solid #ddd"
        return f'<iframe title="Report" style="{style}" sandbox="allow-scripts" srcdoc="{html.escape(page)}"></iframe>'


class Comparison(Report):
    """A report that ranks strategies or series."""

    @property
    def verdict(self) -> list[str]:
        """The sentences that begin the report."""
        return list(self.results["verdict"])

    def __repr__(self) -> str:
        figures = self.summary[["cagr", "volatility", "sharpe", "max_drawdown"]]
        return "\n".join([*self.verdict, "", str(figures)])


class Run(Comparison):
    """The results of a study."""

    def __init__(self, folder: Folder) -> None:
        self._record = folder.json("record.json")
        super().__init__(folder, self._record.get("timezone"))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a strategy, and a column for each of its JSON keys. An undefined figure is NaN."""
        return _records(self.results["strategies"], "name")

    @cached_property
    def equity(self) -> pd.DataFrame:
        """Each strategy's equity after each bar's costs."""
        return read_wide(self._folder.content("equity.csv"), self._zone)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Each strategy's returns, from the second bar on. Deposits and withdrawals are no part of them.

        Every bar has a row. The summary joins the return of a bar that is `shut` to the next one that is not.
        """
        names = [strategy["name"] for strategy in self.results["strategies"]]
        return _spread(self.table("ledger"), "strategy", "return", names).iloc[1:]

    @cached_property
    def shut(self) -> pd.DataFrame:
        """Beside `returns`, true where a bar is no observation of a strategy, since its markets were shut."""
        bars = pd.RangeIndex(len(self.returns))
        marks = {each["name"]: bars.isin(each.get("shut_returns", [])) for each in self._record["strategies"]}
        return pd.DataFrame(marks, index=self.returns.index)

    def weights(self, name: str) -> pd.DataFrame:
        """A strategy's targets: a row for each decision that gave weights, and a column an asset."""
        return self._by_asset("weights", name)

    def holdings(self, name: str) -> pd.DataFrame:
        """The weights that a strategy held at the close.

        A run of over 600 bars keeps only some: up to 600 bars with trades, and at least one a month.
        """
        return self._by_asset("holdings", name)

    @cached_property
    def trades(self) -> pd.DataFrame:
        """A row a fill."""
        return self.table("trades")

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each failure, fallback, warning, delayed order and the like."""
        return self.table("events")

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A row a bar and strategy: its return, and the VaR and ES that were forecast on the bar before."""
        return self.table("forecasts")

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the run folder, which must be new, empty or that of an earlier run. Your own files there are kept."""
        with tempfile.TemporaryDirectory(prefix="ballast-") as scratch:
            self._folder.write(Path(scratch))
            execute("report", [f"--out={os.fspath(folder)}"], [scratch], Loans(), known=self.results["warnings"])

    def _by_asset(self, table: str, name: str) -> pd.DataFrame:
        names = [strategy["name"] for strategy in self.results["strategies"]]
        if name not in names:
            raise BallastError(f"no strategy is called {name!r}; the run has {', '.join(map(repr, names))}")
        rows = self.table(table)
        return _spread(rows[rows["strategy"] == name], "asset", "weight", self._record["assets"]).fillna(0.0)


class Stats(Comparison):
    """The performance of some series, and tests of their differences."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a series, and a column for each of its JSON keys."""
        return _records(self.results["series"], "name")


class Sweep(Report):
    """The results of a grid of studies."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a cell and strategy, with the swept keys and the figures."""
        return self.table("sweep")


class Fit(Report):
    """An estimated model."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a coefficient, with its standard errors."""
        columns = {key: self.results.get(key) or {} for key in ("coef", "se", "robust_se")}
        return pd.DataFrame(columns, dtype="float64")

    @property
    def coef(self) -> pd.Series:
        """The coefficients."""
        return self.summary["coef"]

    @cached_property
    def filtered(self) -> pd.DataFrame:
        """For a model of one series, a row a bar: its return, mean, sigma, residual and VaR."""
        if "outlook" in self.results:
            raise Absent("a model of several series has no filtered series; fit one column for its own")
        return self.table("filtered").set_index("date")

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """A row for each bar ahead or, for a model of several series, for each asset.

        There ["mean"] and ["sigma"] are Series, and ["covariance"] is a matrix with a column an asset.
        """
        if "outlook" not in self.results:
            return _records(self.results.get("forecast", []), "bar")
        outlook = self.results["outlook"]
        assets = pd.Index([row["asset"] for row in outlook], name="asset")
        columns = pd.MultiIndex.from_tuples([("mean", ""), ("sigma", ""), *(("covariance", name) for name in assets)])
        rows = [[row["mean"], row["sigma"], *row["covariance"]] for row in outlook]
        return pd.DataFrame(rows, index=assets, columns=columns, dtype="float64")


class Roll(Report):
    """The rolling forecasts of some models, and their ranking."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a model, and a column for each of its JSON keys."""
        return _records(self.results["models"], "model")

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A row a bar and model."""
        return self.table("forecasts")


class Optimum(Result):
    """The best portfolio for some scenarios, or a frontier."""

    def __init__(self, results: dict[str, Any], columns: list[str]) -> None:
        super().__init__(results)
        self._portfolios = results.get("frontier", [results])
        held = self._portfolios[0]["weights"]
        self._assets = [name for name in dict.fromkeys([*columns, *held]) if name in held]

    @cached_property
    def weights(self) -> pd.Series | pd.DataFrame:
        """A weight an asset, or for a frontier a row of them for each portfolio."""
        rows = [portfolio["weights"] for portfolio in self._portfolios]
        table = pd.DataFrame(rows, columns=self._assets, dtype="float64")
        return table if "frontier" in self.results else table.iloc[0].rename("weight")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a portfolio, and a column for each of its JSON keys but the weights."""
        return _records(self._portfolios, None).drop(columns="weights")


class Targets(Result):
    """What each strategy would hold at the last close."""

    @property
    def date(self) -> pd.Timestamp:
        """The date of that close, as the bars' clock shows it."""
        return pd.Timestamp(self.results["date"])

    @cached_property
    def weights(self) -> pd.DataFrame:
        """A row an asset, and a column a strategy."""
        return pd.DataFrame({each["name"]: each["weights"] for each in self.results["strategies"]}, dtype="float64")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a strategy: its cash, and whether it keeps its holdings."""
        return _records(self.results["strategies"], "name")[["cash", "hold"]]

    @cached_property
    def orders(self) -> pd.DataFrame:
        """With holdings, a row for each order that leads from them to a strategy's weights."""
        strategies = self.results["strategies"]
        rows = [{"strategy": each["name"], **order} for each in strategies for order in each.get("orders", [])]
        return pd.DataFrame(rows, columns=None if rows else ["strategy", "asset", "shares", "price", "value", "cost"])

    def __repr__(self) -> str:
        return f"Targets at the close of {self.results['date']}\n{self.weights}"

    def _repr_html_(self) -> str | None:
        page: str | None = self.weights._repr_html_()
        return page


class Check(Result):
    """The audit of a study. It is true if the study passed."""

    @property
    def passed(self) -> bool:
        """Whether every strategy is repeatable and blind to the future."""
        return bool(self.results["passed"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a strategy, with its verdict."""
        return _records(self.results["strategies"], "name")

    def __bool__(self) -> bool:
        return self.passed


def _records(rows: list[dict[str, Any]], index: str | None) -> pd.DataFrame:
    """A null becomes NaN, so that a column of figures holds floats even if none is defined."""
    table = pd.DataFrame([{key: float("nan") if value is None else value for key, value in row.items()}
                          for row in rows])
    return table if index is None or table.empty else table.set_index(index)


def _spread(rows: pd.DataFrame, by: str, values: str, columns: list[str]) -> pd.DataFrame:
    table = rows.pivot(index="date", columns=by, values=values)
    return table.reindex(columns=columns).rename_axis(columns=None).astype("float64")

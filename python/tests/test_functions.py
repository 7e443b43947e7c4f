"""A function as a strategy: what it sees, what it may answer, and how it fails."""
from __future__ import annotations

import contextlib
import functools
import sys
import threading
import time
import traceback
from typing import Any

import numpy as np
import pandas as pd
import pytest

import ballast
import example
from markets import CHECKOUT, EQUAL, assert_same, calm, even, study, views_of, walk


def test_the_example() -> None:
    example.check(CHECKOUT / "data" / "sample" / "prices.csv")


def test_views_follow_listings_gaps_members_and_currencies() -> None:
    prices = walk("ABCD", pd.date_range("2020-01-01", periods=200))
    prices.loc[prices.index.dayofweek > 4, ["A", "B"]] = np.nan
    prices.iloc[:40, 1] = np.nan
    prices.iloc[150:, 3] = np.nan
    member = pd.DataFrame(1, index=prices.index, columns=prices.columns)
    member.iloc[60:80, 0] = 0
    fx = walk(["EURUSD"], prices.index, seed=2) / 100
    data = {"membership": member, "currency": "USD", "currencies": {"B": "EUR"}, "fx": fx}
    views = views_of(prices, {"min_history": 5}, data=data, backtest={"rebalance": "daily"})

    dollars = prices.assign(B=prices["B"] * fx["EURUSD"])
    returns = (dollars / dollars.ffill().shift() - 1).iloc[1:]
    for view in views:
        assert_same(view.prices, dollars.loc[:view.date, view.assets], 1e-12)
        assert_same(view.returns, returns.loc[:view.date, view.assets], 1e-14)
    changes = ["".join(view.assets) for view in views]
    assert [now for now, before in zip(changes, ["", *changes]) if now != before][-5:] == [
        "ACD", "ABCD", "BCD", "ABCD", "ABC"]


def test_a_filter_narrows_the_view(prices: pd.DataFrame) -> None:
    keys = {"select": "top(score, 2)", "rebalance": "weekly"}
    scores = walk(seed=9).diff().fillna(0) + [0, 1e-9, 2e-9]
    for view in views_of(prices, keys, signal={"score": {"file": scores}}):
        assert set(view.assets) == set(scores.loc[view.date].nlargest(2).index)
        assert_same(view.prices, prices.loc[:view.date, view.assets])


def test_no_later_price_is_reachable(prices: pd.DataFrame) -> None:
    def arrays(thing: object, seen: set[int]) -> list[np.ndarray]:
        if id(thing) in seen or isinstance(thing, type):
            return []
        seen.add(id(thing))
        if isinstance(thing, np.ndarray):
            return [thing, *arrays(thing.base, seen)]
        inner = [thing.obj] if isinstance(thing, memoryview) else getattr(thing, "__dict__", {}).values()
        return [found for each in inner for found in arrays(each, seen)]

    def search(view: ballast.View) -> list[float]:
        reached = arrays(view.prices.to_numpy(), set()) + arrays(view, set())
        values = np.concatenate([array.ravel() for array in reached if array.dtype == float])
        assert np.isin(prices.loc[view.date], values).all()
        assert not np.isin(prices.loc[view.date:].iloc[1:], values).any()
        return even(view)

    ballast.sweep(study(prices, {"function": search}, sweep={"costs.bps": [0, 5]}))


def test_a_function_cannot_spoil_later_views(prices: pd.DataFrame) -> None:
    def spoil(view: ballast.View) -> list[float]:
        assert_same(view.prices, prices.loc[:view.date])
        assert view.prices.columns.name is None
        for array in (view.prices.to_numpy(), view.returns.to_numpy(), view.prices.index.to_numpy()):
            with pytest.raises(ValueError):
                array.flags.writeable = True
        view.prices.columns.name = "spoilt"
        with contextlib.suppress(ValueError):  # pandas 3 locks it
            np.asarray(view.prices.columns.array)[0] = "Z"
        view.prices["B"] = 0.0
        view.holdings.iloc[0] = 9
        return even(view)

    ballast.run(study(prices, {"function": spoil}))


def test_the_history_is_not_copied_and_serves_pandas(prices: pd.DataFrame) -> None:
    views = views_of(prices, backtest={"rebalance": "daily"})
    for table in ("prices", "returns"):
        arrays = [getattr(view, table).to_numpy() for view in views[1:]]
        assert sum(not np.shares_memory(a, b) for a, b in zip(arrays, arrays[1:])) <= np.log2(len(views))
    for use in (lambda p: p.ewm(span=9).mean(), lambda p: p.rolling(9).max(), lambda p: p.rank(axis=1),
                lambda p: p.corr("spearman"), lambda p: p.cov(), lambda p: p.ffill().resample("W").last()):
        assert_same(use(views[-1].prices), use(views[-1].prices.copy()), 1e-12)


def test_holdings_signals_and_forecast(prices: pd.DataFrame) -> None:
    external = walk(["vix"], seed=2)
    model = {"type": "historical", "window": 50, "horizon": 1}
    tables = {"signal": {"double": {"formula": "2 * vix"}}, "model": {"m": model}}
    keys = {"model": "m", "scenarios": True, "options": {"k": [1, 2]}}
    views = views_of(prices, keys, data={"external": external}, backtest={"lag": 0}, **tables)
    assert list(views[0].holdings) == [0, 0, 0]
    for before, view in zip(views, views[1:]):
        growth = prices.loc[view.date] / prices.loc[before.date]
        np.testing.assert_allclose(view.holdings, growth / growth.sum(), rtol=1e-12)
        assert list(view.signals["double"]) == [2 * external.loc[view.date, "vix"]] * 3
        assert_same(view.external, external.loc[:view.date])
        assert view.forecast is not None and view.options == {"k": [1, 2]} and view.periods_per_year > 250
        window = view.returns.tail(50)
        np.testing.assert_allclose(view.forecast.mean, window.mean(), rtol=1e-9)
        assert_same(view.forecast.covariance, window.cov(ddof=0), 1e-5)
        np.testing.assert_allclose(np.sort(view.forecast.scenarios["B"]), np.sort(window["B"]), rtol=1e-9)


def test_a_weekly_model_beside_daily_prices(prices: pd.DataFrame) -> None:
    model = {"m": {"type": "sample", "window": 20, "frequency": "weekly", "horizon": 1}}
    view = views_of(prices, {"model": "m", "rebalance": "weekly"}, model=model)[-1]
    assert_same(view.prices, prices.loc[:view.date])
    assert view.forecast is not None and view.forecast.years == pytest.approx(1 / 52, rel=0.01)


@pytest.mark.parametrize("answer", [
    {"C": 0.25, "A": 0.5}, pd.Series({"C": 0.25, "A": 0.5, "unknown": 0}), np.array([0.5, 0, 0.25], "float32"),
    [0.5, 0, 0.25], pd.Series({"A": 0.5, "B": 0, "C": 0.25}, dtype="Float64"),
])
def test_forms_of_an_answer(prices: pd.DataFrame, answer: Any) -> None:
    run = ballast.run(study(prices, {"name": "f", "function": lambda view: answer}))
    assert (run.weights("f") == [0.5, 0, 0.25]).all(axis=None)


def test_hold_state_print_and_the_callers_thread(prices: pd.DataFrame, capsys: pytest.CaptureFixture[str]) -> None:
    def once(view: ballast.View) -> Any:
        assert threading.current_thread() is threading.main_thread()
        if view.state:
            return ballast.HOLD
        view.state["bought"] = True
        print("buying on", view.date.date())
        return {"B": 1}

    equity = ballast.run(study(prices, {"function": once})).equity["once"]
    np.testing.assert_allclose(equity / equity.iloc[0], prices["B"][equity.index] / prices["B"][equity.index[0]])
    assert capsys.readouterr() == ("buying on 2020-01-31\n", "")


@pytest.mark.parametrize("answer, words", [
    ({"A": 0.5, "Z": 0.5}, "index of the weights has 'Z'.*view.prices.columns"),
    (pd.Series([0.2, 0.3, 0.5]), "index of the weights has 0"), (pd.Series([0.5, 0.5], ["A", "A"]), "'A' twice"),
    ({"A": np.nan}, "'A' is NaN"), ({"B": None}, "'B' is NaN"), ([0.5, 0.5], r"shape \(2,\)"),
    ({"A": "0.5"}, "not numbers"), (None, "returned None"), (pd.DataFrame({"A": [1]}), "a DataFrame"),
    ({"A": 1.5}, "past the gross limit"),
])
def test_bad_weights(prices: pd.DataFrame, answer: Any, words: str) -> None:
    with pytest.raises(ballast.BallastError, match='^strategy "f" on 2020-01-31: .*' + words):
        ballast.run(study(prices, {"name": "f", "function": lambda view: answer}))


def fails_in_june(view: ballast.View) -> list[float]:
    if view.date.month == 6:
        raise KeyError("June")
    return even(view)


def test_an_exception_comes_back_as_itself(prices: pd.DataFrame) -> None:
    with pytest.raises(KeyError) as caught:
        ballast.run(study(prices, {"type": "blend", "parts": [{"function": fails_in_june}]}))
    shown = "".join(traceback.format_exception(caught.type, caught.value, caught.tb))
    assert caught.value.args == ("June",) and 'raise KeyError("June")' in shown and "on 2020-06-30" in shown


def test_the_study_may_rule_on_failures(prices: pd.DataFrame) -> None:
    events = ballast.run(study(prices, {"function": fails_in_june}, backtest={"on_failure": "hold"})).events
    assert events[["date", "kind", "text"]].to_numpy().tolist() == [
        [pd.Timestamp("2020-06-30"), "failure", "KeyError: 'June'"]]
    with pytest.raises(ballast.BallastError, match="2020-06-30") as caught:
        ballast.run(study(prices, {"function": fails_in_june}, backtest={"on_failure": "stop"}))
    assert isinstance(caught.value.__cause__, KeyError)


def test_other_strategies_keep_the_usual_rule(prices: pd.DataFrame) -> None:
    rows = pd.DataFrame({"A": [1.0, 2.0]}, index=prices.index[[0, 100]])
    run = ballast.run(study(prices, {"function": even}, {"type": "weights-file", "file": rows}))
    assert list(run.summary["fallbacks"]) == [0, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="no signal can end the function")
@pytest.mark.parametrize("where", ["strategy", "backtest"])
def test_a_time_limit_ends_a_function(prices: pd.DataFrame, where: str) -> None:
    def hangs(view: ballast.View) -> list[float]:
        assert_same(view.prices, prices.loc[:view.date])
        time.sleep(3600 * (view.date.month == 6))
        return even(view)

    limits = {"strategy": {}, "backtest": {}, where: {"timeout": 1}}
    backtest = {"on_failure": "hold", **limits["backtest"]}
    events = ballast.run(study(prices, {"function": hangs, **limits["strategy"]}, backtest=backtest)).events
    assert list(events["date"]) == [pd.Timestamp("2020-06-30")] and "time limit" in events["text"][0]


def test_functions_as_parts(prices: pd.DataFrame) -> None:
    def only(asset: str, view: ballast.View) -> dict[str, float]:
        assert_same(view.prices, prices.loc[:view.date])
        return {asset: 1}

    for whole, keys in (({"type": "blend"}, {"scale": 0.5}), ({"type": "best-of", "lookback": 20}, {})):
        functions = [{"function": functools.partial(only, asset), **keys} for asset in "AB"]
        fixed = [{"type": "fixed", "weights": {asset: 1}, **keys} for asset in "AB"]
        run = ballast.run(study(prices, {**whole, "name": "f", "parts": functions}, {**whole, "parts": fixed}))
        assert_same(run.weights("f"), run.weights(whole["type"]))


class Rotation:
    def __init__(self) -> None:
        self.calls = 0

    def __call__(self, view: ballast.View) -> dict[str, float]:
        self.calls += 1
        return {view.assets[self.calls % 3]: view.options["size"]}


def test_each_cell_of_a_sweep_equals_its_run(prices: pd.DataFrame) -> None:
    grid = {"strategy.f.options.size": [0.5, 1], "costs.bps": [0, 10]}
    cells = ballast.sweep(study(prices, {"name": "f", "function": Rotation()}, sweep=grid)).summary
    assert len(cells) == 4
    for _, cell in cells.iterrows():
        alone = {"name": "f", "function": Rotation(), "options": {"size": cell["strategy.f.options.size"]}}
        run = ballast.run(study(prices, alone, costs={"bps": cell["costs.bps"]}))
        assert cell["final_value"] == run.summary.loc["f", "final_value"]


def test_a_sweep_over_functions_and_frames(prices: pd.DataFrame) -> None:
    grid = {"strategy.f.function": [calm, even], "data.prices": [prices, walk(seed=2)]}
    cells = ballast.sweep(study(prices, {"name": "f", "function": calm, "min_history": 60}, sweep=grid)).summary
    assert list(cells["strategy.f.function"]) == ["<calm>", "<calm>", "<even>", "<even>"]
    assert cells["final_value"].nunique() == 4


def test_a_sweep_keeps_no_cell_of_a_function_that_may_have_changed(prices: pd.DataFrame) -> None:
    values = [
        ballast.sweep(study(prices, {"function": lambda view: {asset: 1}}, sweep={"seed": [1, 2]}), "out").summary
        for asset in "AB"
    ]
    assert values[0]["final_value"][0] != values[1]["final_value"][0]


def test_check_passes_honest_functions_and_names_others(prices: pd.DataFrame) -> None:
    honest = [{"function": calm, "min_history": 60}, {"function": Rotation(), "options": {"size": 1}}, EQUAL]
    assert ballast.check(study(prices, *honest), probes=2)
    draws = np.random.default_rng(1)
    with pytest.warns(ballast.BallastWarning, match="did not pass"):
        audit = ballast.check(study(prices, {"function": lambda view: {"A": draws.random()}}), probes=2)
    assert not audit.passed and list(audit.summary["verdict"]) == ["unrepeatable"]

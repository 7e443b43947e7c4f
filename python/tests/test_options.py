"""What a function is given as options, and what the run learns of its reading."""
from __future__ import annotations

import collections
import copy
from typing import Any, Callable

import numpy as np
import pandas as pd
import pytest

import ballast
from markets import EQUAL, even, study, views_of, walk

PLAIN = [2.0, 3, -0.0, np.inf, -np.inf, np.nan, 2 ** 62 + 1, True, "é", "", [1, 2.0, ["a"]], [], {"a": {"b": 1.0}}, {}]
OBJECTS = [
    walk()["A"], walk(), pd.Series({"A": 1}), np.mean, pd.Timestamp("2020-01-01 16:00"), None, (1, 2), np.arange(3),
    "<mean>", "\udc80", 2 ** 70, object(), collections.Counter("ab"),
]


def test_options_arrive_as_they_are(prices: pd.DataFrame) -> None:
    objects = {str(number): value for number, value in enumerate([*OBJECTS, np.float32(2)])}
    options = {"plain": PLAIN[:-2], "tables": PLAIN[-2:], "numbered": {1: 2.0}, "inner": objects, "parts": [np.mean]}
    got = views_of(prices, {"options": options})[-1].options
    assert repr(got) == repr(options)
    assert all(got["inner"][key] is value for key, value in objects.items())


@pytest.mark.parametrize("in_part", [False, True])
def test_swept_options_arrive_as_they_are(prices: pd.DataFrame, in_part: bool) -> None:
    seen = []

    def watch(view: ballast.View) -> list[float]:
        seen.append(view.options["k"])
        assert view.options["kept"] is np.std
        return even(view)

    table: dict[str, Any] = {"function": watch, "options": {"kept": np.std}}
    key = "strategy.watch.options.k"
    if in_part:
        table = {"type": "blend", "parts": [{**EQUAL, "scale": 0.5}, {**table, "scale": 0.5}]}
        key = "strategy.blend.parts.2.options.k"
    ballast.sweep(study(prices.iloc[:70], table, sweep={key: PLAIN + OBJECTS}))
    assert set(map(repr, seen)) == set(map(repr, PLAIN + OBJECTS))
    assert all(any(got is value for got in seen) for value in OBJECTS)


def test_a_grid_of_numpy_numbers_is_an_axis_of_numbers(prices: pd.DataFrame) -> None:
    table = {"name": "f", "function": lambda view: {"A": view.options["size"]}}
    cells = ballast.sweep(study(prices, table, sweep={"strategy.f.options.size": np.linspace(0.5, 1, 2)})).summary
    assert list(cells["strategy.f.options.size"]) == [0.5, 1]


def test_changes_to_options_do_not_last(prices: pd.DataFrame) -> None:
    options = {"size": 1, "plain": [1], "odd": [None], "table": {1: {2}}}

    def spoil(view: ballast.View) -> dict[str, float]:
        assert view.options == {"size": 1, "plain": [1], "odd": [None], "table": {1: {2}}}
        view.options["plain"].clear()
        view.options["odd"].clear()
        view.options["table"][1].clear()
        return {"A": view.options.pop("size")}

    assert len(ballast.run(study(prices, {"function": spoil, "options": options})).weights("spoil")) > 1


@pytest.mark.parametrize("read, approximate", [
    (lambda view: view.prices, False), (lambda view: view.holdings, True), (lambda view: view.after_orders, True),
    (lambda view: view.equity, True), (copy.deepcopy, True),
    (lambda view: view.state.setdefault("first", view) is view or view.state["first"].equity, True),
])
def test_only_reading_the_account_makes_a_replay_approximate(
    prices: pd.DataFrame, read: Callable[[ballast.View], object], approximate: bool,
) -> None:
    def decide(view: ballast.View) -> list[float]:
        read(view)
        return even(view)

    assert ("This is approximate for" in ballast.run(study(prices, decide))._repr_html_()) == approximate


def test_a_masked_weight_is_refused(prices: pd.DataFrame) -> None:
    with pytest.raises(ballast.BallastError, match=r"masked; .* filled\(0\)"):
        ballast.run(study(prices, lambda view: np.ma.array([0.3, 0.3, 0.3], mask=[0, 1, 0])))
    run = ballast.run(study(prices, lambda view: np.ma.array([0.3, 0.3, 0.3], mask=False)))
    assert (run.weights("lambda") == 0.3).all(axis=None)

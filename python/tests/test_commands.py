"""Studies as dicts, the results, and the other commands."""
from __future__ import annotations

import datetime
import json
import shutil
import subprocess
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import ballast
from markets import CHECKOUT, EQUAL, assert_same, calm, study, walk


def printed(binary: str, *arguments: str) -> Any:
    return json.loads(subprocess.run([binary, *arguments, "--json"], capture_output=True, check=True).stdout)


def test_values_of_a_dict(prices: pd.DataFrame) -> None:
    prices.to_csv("relative.csv")
    title = 'a "b" \\ \n\x7f é 😀'
    run = ballast.run(study(
        Path("relative.csv"), {**EQUAL, "assets": prices.columns[:2], "exclude": None}, title=title, seed=np.int64(7),
        data={"from": datetime.date(2020, 2, 3), "to": np.datetime64("2020-12-31")},
        costs={"bps": np.float32(0.5)}, backtest={"rebalance": prices.index[[50, 90]], "long_only": np.True_},
    ))
    assert (run.results["title"], run.results["seed"], run.results["last_date"]) == (title, 7, "2020-12-31")
    assert_same(run.weights("1/N"), pd.DataFrame([[0.5, 0.5, 0]] * 2, prices.index[[50, 90]], prices.columns))


@pytest.mark.parametrize("change, words", [
    ({"costs": {"bsp": 5}}, r'costs\.bsp: unknown key; did you mean "bps"'),
    ({"strategy": [EQUAL, {"type": "min-risc"}]}, r"strategy\[1\]\.type: "),
    ({"strategy": [{"type": "blend", "parts": [EQUAL, {"function": calm, "min_history": "x"}]}]},
     r"strategy\[0\]\.parts\[1\]\.min_history: "),
    ({"strategy": [{"type": "function", "function": "calm"}]}, r"strategy\[0\]\.function: give the function itself"),
    ({"strategy": []}, "study: the study has no strategy"),
    ({"costs": {"bps": object()}}, r"costs\.bps: a study cannot hold"), ({"costs": {1: 2}}, "costs: the key 1"),
    ({"data": {"prices": "absent.csv"}}, r"data\.prices: absent\.csv: no such file"),
    ({"data": {"prices": walk().to_numpy()}}, r"data\.prices\[0\]: [^;]*; give a DataFrame$"),
    ({"strategy": [{"type": "min-risk", "bounds": (0, None)}]}, r"strategy\[0\]\.bounds\[1\]: .*inf"),
    ({"strategy": [{"type": "min-risk", "bounds": np.ma.array([0, 1], mask=[0, 1])}]}, r".*bounds\[1\]: .*masked"),
    ({"benchmark": walk()["A"]}, "benchmark: this key names no file"),
])
def test_an_error_names_the_key(prices: pd.DataFrame, change: dict[str, Any], words: str) -> None:
    with pytest.raises(ballast.BallastError, match="^" + words):
        ballast.run({**study(prices), **change})


def test_warnings_point_at_the_caller(prices: pd.DataFrame) -> None:
    prices.iloc[100:, 0] *= 10
    with pytest.warns(ballast.BallastWarning) as caught:
        run = ballast.run(study(prices))
    assert [str(warning.message) for warning in caught] == run.results["warnings"]
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run.save("saved")


def test_a_folder_opens_again(prices: pd.DataFrame, binary: str) -> None:
    run = ballast.run(study(prices, EQUAL, {"function": calm, "min_history": 60}), out="out")
    run.save("saved")
    Path("saved/notes.txt").write_text("mine")
    run.save("saved")
    assert Path("saved/notes.txt").read_text() == "mine"
    assert Path("saved/results.json").read_bytes() == Path("out/results.json").read_bytes()
    assert printed(binary, "report", "saved") == run.results
    loaded = ballast.load("saved")
    ballast.run(study(prices), out="out")
    for table in ("summary", "equity", "returns", "trades", "events", "forecasts"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(run, table), check_exact=True)
    Path("saved/equity.csv").write_text("date\n")
    with pytest.raises(ballast.BallastError, match="equity.csv"):
        ballast.load("saved")


def test_folders_of_format_1() -> None:
    folder = CHECKOUT / "reports" / "testdata" / "format1"
    before = sorted(folder.rglob("*"))
    run = ballast.load(folder)
    assert_same(run.equity, pd.read_csv(folder / "equity.csv", index_col=0, parse_dates=True), 1e-6)
    assert run.verdict and "<iframe" in run._repr_html_() and len(run.weights(run.summary.index[0])) > 0
    assert sorted(folder.rglob("*")) == before
    folder = CHECKOUT / "cli" / "testdata" / "sweep-format-1"
    assert_same(ballast.load(folder).summary[["final_value"]], pd.read_csv(folder / "sweep.csv")[["final_value"]], 1e-6)


def test_returns_leave_out_flows(prices: pd.DataFrame) -> None:
    flows = [{"date": prices.index[100], "amount": 1e6}]
    run = ballast.run(study(prices[["A"]], backtest={"flows": flows}))
    assert run.returns["1/N"].abs().max() < 0.1
    assert (1 + run.returns["1/N"]).prod() - 1 == pytest.approx(run.summary.loc["1/N", "total_return"])
    assert run.summary["p_value"].dtype == float
    with pytest.raises(ballast.BallastError, match="the run has '1/N'"):
        run.weights("other")


def test_shut_marks_the_returns_that_the_summary_joins() -> None:
    prices = walk(["stock", "coin"], pd.date_range("2020-01-01", periods=400))
    prices.loc[prices.index.dayofweek > 4, "stock"] = np.nan
    run = ballast.run(study(prices, {**EQUAL, "assets": ["stock"]}, {"name": "both", "type": "equal-weight"}))
    shut = run.shut["1/N"]
    assert list(shut.iloc[5:]) == list(shut.index[5:].dayofweek > 4)
    observed = run.returns["1/N"][~shut]  # without interest, a shut bar's return is zero
    ratio = observed.mean() / observed.std() * run.summary.loc["1/N", "periods_per_year"] ** 0.5
    assert run.summary.loc["1/N", "sharpe"] == pytest.approx(ratio)
    assert list(run.shut.columns) == list(run.returns.columns) and not run.shut["both"].any()


@pytest.mark.parametrize("sectors, names", [
    (["x", np.nan, "y"], {"x", "Other", "y"}), ([10, 20, 10], {"10", "20"}), ([10, np.nan, 20], {"10", "Other", "20"}),
    (pd.array([10, None, 10], "Int64"), {"10", "Other"}), (pd.Categorical(["x", None, "x"]), {"x", "Other"}),
])
def test_sectors_may_be_codes_or_missing(prices: pd.DataFrame, sectors: Any, names: set[str]) -> None:
    groups = [{"sector": name, "bounds": [1 / len(names)] * 2} for name in names]
    data = {"sectors": pd.Series(sectors, prices.columns)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ballast.BallastWarning)
        targets = ballast.weights(study(prices, {"type": "min-risk", "model": "m", "groups": groups}, data=data,
                                        model={"m": {"type": "sample", "window": 50}}))
    assert targets.weights.loc["B", "min-risk"] == pytest.approx(1 / len(names), abs=1e-6)


def test_a_sweep_goes_on_in_its_folder(prices: pd.DataFrame) -> None:
    grid = study(prices, sweep={"costs.bps": range(3)})
    first = ballast.sweep(grid, "out")
    written = Path("out/cells/000001.cell").stat().st_mtime_ns
    pd.testing.assert_frame_equal(ballast.sweep(grid, "out").summary, first.summary)
    assert Path("out/cells/000001.cell").stat().st_mtime_ns == written
    first.save("copy")
    pd.testing.assert_frame_equal(ballast.load("copy").summary, first.summary)
    with pytest.raises(ballast.BallastError, match=r"data.prices .* with out=\.\.\., .* with restart=True$"):
        ballast.sweep({**grid, "data": {"prices": prices * 2}}, "out")


def test_fit_and_roll(prices: pd.DataFrame, binary: str) -> None:
    prices.to_csv("prices.csv")
    fit = ballast.fit(prices["B"], "garch(1,1)", horizon=3, levels=[0.02, 0.1], from_=prices.index[9])
    want = printed(binary, "fit", "prices.csv", "--column=B", "--model=garch(1,1)", "--from=2020-01-14")
    assert (fit.coef.to_dict(), fit.loglik) == (want["coef"], want["loglik"])
    assert list(fit.forecast.index) == [1, 2, 3] and "var_0.02" in fit.filtered
    several = ballast.fit(prices, "ewma", column=["A", "C"], set={"lambda": 0.9})
    assert list(several.forecast.index) == ["A", "C"]
    assert not hasattr(several, "filtered") and hasattr(fit, "filtered")
    with pytest.raises(ballast.BallastError, match="several series"):
        several.filtered
    covariance = several.forecast.covariance
    assert list(covariance.index) == list(covariance.columns) == ["A", "C"]
    np.testing.assert_array_equal(covariance, [row["covariance"] for row in several.outlook])
    np.testing.assert_allclose(np.diag(covariance), several.forecast["sigma"] ** 2)
    models = ["garch(1,1)", "gjr(1,1)"]
    roll = ballast.roll(prices["A"], models, forecasts=50, draws=99)
    assert sorted(roll.summary.index) == models and len(roll.forecasts) == 100
    with pytest.raises(ballast.BallastError, match="unknown flag: --horizn$"):
        ballast.fit(prices, "dcc", horizn=2)


def test_a_remedy_is_a_keyword(prices: pd.DataFrame) -> None:
    with pytest.raises(ballast.BallastError, match='with kind = "prices" or kind = "returns" or kind = "log-returns"$'):
        ballast.stats(prices.pct_change().abs())


def test_a_series_as_the_riskless_rate(prices: pd.DataFrame) -> None:
    rate = pd.Series(1e-4, prices.index)
    run = ballast.run(study(prices, lambda view: {}, data={"risk_free": rate, "risk_free_quote": "return"}))
    np.testing.assert_allclose(run.returns, 1e-4)
    excess = prices.pct_change() - 1e-4
    stats = ballast.stats(prices, risk_free=rate, risk_free_quote="return", periods_per_year=252)
    np.testing.assert_allclose(stats.summary["sharpe"], excess.mean() / excess.std() * 252 ** 0.5)


def test_a_run_into_the_folder_of_its_edited_study(prices: pd.DataFrame) -> None:
    shutil.copytree(CHECKOUT / "reports" / "testdata" / "format1", "demo")
    prices.to_csv("demo/prices.csv")
    Path("demo/study.toml").write_text('data.prices = "prices.csv"\nstrategy = [{type = "equal-weight"}]')
    ballast.run("demo/study.toml", out="demo").save("copy")
    assert list(ballast.load("copy").summary.index) == ["equal-weight"]


def test_scenarios_are_all_assets(prices: pd.DataFrame) -> None:
    returns = prices.pct_change().dropna().set_axis(["scenario", "date", "2020"], axis=1).assign(date=0.0)
    assert list(ballast.optimize(returns, "max-return").weights.index) == list(returns.columns)


def test_optimize(prices: pd.DataFrame) -> None:
    returns = prices[["C", "A", "B"]].pct_change().dropna()
    closed_form = np.linalg.solve(returns.cov(), np.ones(3))
    for scenarios in (returns, returns.reset_index(drop=True), returns.rename(index=str)):
        best = ballast.optimize(scenarios, "min-risk", bounds=(-np.inf, np.inf))
        assert list(best.weights.index) == ["C", "A", "B"]
        np.testing.assert_allclose(best.weights, closed_form / closed_form.sum(), rtol=1e-8)
    means = pd.Series({"A": 0.03, "B": 0.02, "C": 0.01})
    limited = ballast.optimize(returns, "max-return", means=means, asset_bounds={"A": (0, 0.2), "B": (0, 0.3)})
    np.testing.assert_allclose(limited.weights, [0.5, 0.2, 0.3], atol=1e-7)
    assert ballast.optimize(returns, "frontier", points=4).weights.shape == (4, 3)


@pytest.mark.parametrize("names", [
    ["Gold, spot", "A+B", "A"], ["X=1", "LSE:7", "EURUSD=X"], ['"A"', " é\\ ", 'a=1,"b":2+c@3'],
])
def test_any_name_in_the_flags_of_optimize(names: list[str]) -> None:
    returns = walk().pct_change().dropna()

    def calls(a: str, b: str, c: str) -> list[dict[str, Any]]:
        mix = {a: 0.5, b: 0.3, c: 0.2}
        utility = {"objective": "mean-variance", "aversion": 50}
        return [
            {**utility, "means": pd.Series(mix) / 100, "holdings": mix, "asset_penalty_bps": {a: 5, b: 9}},
            {**utility, "periods": 2, "holdings": mix, "final_holdings": mix, "asset_impact_bps": {a: 50}},
            {"objective": "risk-parity", "risk_budgets": mix},
            {"asset_bounds": {a: (0, 0.1), b: (0.6, None)}}, {"group": {(a, b): (0, 0.2), a: (0.15, 1)}},
            {"row": {a: (0, 0.1), (b, c): (0, 0.95)}}, {"risk": "tracking-error", "track": mix},
            {"risk": "tracking-error", "track": a}, {**utility, "market_weights": mix, "view": {a: 0.002}},
            {**utility, "mean_view": {a: (0.001, 1)}, "volatility_view": {b: (0.011, 1)}, "cvar_view": {c: 0.025}},
            {**utility, "rank_view": [[c, a, b]]},
        ]

    for odd, plain in zip(calls(*names), calls(*"ABC")):
        got = ballast.optimize(returns.set_axis(names, axis=1), **{"objective": "min-risk", **odd})
        want = ballast.optimize(returns, **{"objective": "min-risk", **plain})
        np.testing.assert_allclose(got.weights, want.weights, atol=1e-6, err_msg=str(odd))


def test_limits_of_optimize(prices: pd.DataFrame) -> None:
    returns = prices.pct_change().dropna()
    means = {"A": 0.03, "B": 0.02, "C": 0.01}
    limits = pd.DataFrame({"low": 0, "high": [0.2, 0.3]}, index=["A", "B"])
    for options, want in [
        ({"asset_bounds": limits}, [0.2, 0.3, 0.5]), ({"bounds": (0.1, None)}, [0.8, 0.1, 0.1]),
        ({"bounds": (None, 0.7)}, [0.7, 0.7, -0.4]), ({"group": {"A+B": (None, 0.4)}}, [0.4, 0, 0.6]),
    ]:
        best = ballast.optimize(returns, "max-return", means=means, **options)
        np.testing.assert_allclose(best.weights, want, atol=1e-7)
    with pytest.raises(ballast.BallastError, match="^asset_bounds: give a dict of"):
        ballast.optimize(returns, "min-risk", asset_bounds=returns)


def test_a_factor_with_a_comma(prices: pd.DataFrame) -> None:
    factors = walk(["a, b", "c"], seed=2).pct_change().dropna()
    stats = ballast.stats(prices, factor_returns=factors, factors=["a, b"])
    assert stats.series == ballast.stats(prices, factor_returns=factors[["a, b"]]).series


def test_stats(prices: pd.DataFrame) -> None:
    returns = prices.pct_change().dropna()
    stats = ballast.stats(returns, benchmark="B", periods_per_year=252)
    np.testing.assert_allclose(stats.summary["sharpe"], returns.mean() / returns.std() * 252 ** 0.5)
    assert stats.benchmark == "B" and stats.verdict


def test_weights_and_orders() -> None:
    prices = walk(["0700", "Total"])
    holdings = pd.Series({"0700": 100, "Total": 10, "cash": 0}, name="shares")
    targets = ballast.weights(study(prices, {"function": calm, "min_history": 60}), holdings)
    inverse = 1 / prices.pct_change().tail(60).std()
    np.testing.assert_allclose(targets.weights["calm"], inverse / inverse.sum())
    worth = (holdings * prices.iloc[-1]).sum()
    after = targets.orders.set_index("asset")["shares"] + holdings.drop("cash")
    np.testing.assert_allclose(after * prices.iloc[-1] / worth, targets.weights["calm"])
    assert targets.date == prices.index[-1]


def test_read_a_vendors_file() -> None:
    Path("SAP.csv").write_text("Datum;Eröffnung;Schluss\n14.01.2020;1,5;1.234,50\n13.01.2020;1,5;1.230,25\n", "cp1252")
    table = ballast.read("SAP.csv")
    assert_same(table, pd.DataFrame({"SAP": [1230.25, 1234.5]}, pd.to_datetime(["2020-01-13", "2020-01-14"])))
    assert table.attrs["kind"] == "prices"

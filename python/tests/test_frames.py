"""DataFrames arrive as they are, wherever a file may stand."""
from __future__ import annotations

import datetime
import decimal
import zoneinfo
from typing import Callable

import dateutil.tz
import numpy as np
import pandas as pd
import pytest

import ballast
from markets import EQUAL, assert_same, study, views_of, walk

DAILY = {"rebalance": "daily"}


@pytest.mark.parametrize("names", [
    ["Open", "High", "Low", "Close", "Volume"], ["Close"], ["A.Close", "B.Close"], ["id", "RF", "date", "Time"],
    ["0700", "10145.0", "1e5", "2020-01-31"], [" A", "A ", "a,b", 'say "x"'], ["NA", "nan", "None"],
    ["Nestlé", "Nestle\u0301", "トヨタ"], ["=A1", "'=A1", "-x", "@"], ["x (%)", "log return (%)"], ["from", "to", "Total"],
])
def test_names_are_names(names: list[str]) -> None:
    prices = walk(names).round()
    views = views_of(prices)
    assert_same(views[-1].prices, prices.loc[:views[-1].date])
    run = ballast.run(study(prices, {"name": names[0], "type": "equal-weight"}))
    assert list(run.weights(names[0]).columns) == names
    assert (run.weights(names[0]) == 1 / len(names)).all(axis=None)
    assert list(run.equity.columns) == list(run.returns.columns) == names[:1]
    assert set(run.trades["asset"]) == set(names)


def test_values_arrive_bit_for_bit(prices: pd.DataFrame) -> None:
    odd = [-99.99, -999, -9999, -66, 5e-324, 1.7976931348623157e308, 0.1 + 0.2, np.nan, 1.234]
    returns = pd.DataFrame({"x (%)": odd, "ret": odd[::-1]}, index=prices.index[:len(odd)])
    assert_same(ballast.read(returns, kind="returns"), returns)
    scores = pd.DataFrame(np.resize(odd[:7], prices.shape), index=prices.index, columns=prices.columns)
    for view in views_of(prices, signal={"score": {"file": scores}}):
        assert list(view.signals["score"]) == list(scores.loc[view.date])


def test_returns_are_percent_only_if_declared(prices: pd.DataFrame) -> None:
    percent = 100 * prices.pct_change().dropna()
    with pytest.warns(ballast.BallastWarning) as caught:
        assert_same(ballast.read(percent), percent)
    assert any("taken as written" in str(warning.message) for warning in caught)
    assert_same(ballast.read(percent, percent=True), percent / 100)


@pytest.mark.parametrize("dtype", ["float32", "Float64", "int64", "Int32", "object", "category"])
def test_any_dtype_of_numbers(prices: pd.DataFrame, dtype: str) -> None:
    whole = prices.round()
    if dtype != "int64":
        whole.iloc[5, 1] = np.nan
    assert_same(ballast.read(whole.astype(dtype)), whole)


def test_decimals_days_and_periods(prices: pd.DataFrame) -> None:
    assert_same(ballast.read(prices["A"].map(decimal.Decimal)), prices[["A"]])
    assert_same(ballast.read(prices.set_axis(prices.index.date, axis=0)), prices)
    assert_same(ballast.read(prices.iloc[::-1], date_order="dmy"), prices)
    months = prices.iloc[:3].set_axis(pd.period_range("2020-01", periods=3, freq="M"), axis=0)
    assert list(ballast.read(months).index.strftime("%m-%d")) == ["01-31", "02-29", "03-31"]


@pytest.mark.skipif(not hasattr(pd.DatetimeIndex, "as_unit"), reason="pandas 1 has only nanoseconds")
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_any_unit_of_dates(prices: pd.DataFrame, unit: str) -> None:
    assert_same(ballast.read(prices.set_axis(prices.index.as_unit(unit), axis=0)), prices)


@pytest.mark.parametrize("zone, name", [
    ("America/New_York", "America/New_York"), (zoneinfo.ZoneInfo("America/Toronto"), "America/Toronto"),
    (dateutil.tz.gettz("Europe/Zurich"), "Europe/Zurich"), (datetime.timezone.utc, "UTC"),
    (datetime.timezone(-datetime.timedelta(hours=3, minutes=30)), None),
])
def test_instants_keep_their_zone_through_the_repeated_hour(zone: datetime.tzinfo, name: str | None) -> None:
    prices = walk(dates=pd.date_range("2021-10-29", periods=280, freq="60min", tz="UTC").tz_convert(zone))
    views = views_of(prices, backtest=DAILY)
    run = ballast.run(study(prices, backtest=DAILY))
    assert_same(views[-1].prices, prices.loc[:views[-1].date])
    assert list(run.equity.index) == list(prices.index[-len(run.equity):])
    for dates in (views[-1].prices.index, run.equity.index, run.weights("1/N").index, ballast.read(prices).index):
        assert dates[-1].utcoffset() == prices.index[-1].utcoffset()
        assert name is None or str(dates.tz) == name


def test_daily_bars_have_the_dates_of_their_zone(prices: pd.DataFrame) -> None:
    assert_same(ballast.read(prices.tz_localize("Asia/Tokyo")), prices)


@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York", "Asia/Tokyo"])
@pytest.mark.parametrize("hour", [1, 16, 19, 22])
@pytest.mark.parametrize("shift", [-1, 0, 1])
@pytest.mark.filterwarnings("ignore:.*the date that its stamp shows")
def test_daily_stamps_keep_their_dates(prices: pd.DataFrame, zone: str | None, hour: int, shift: int) -> None:
    days = prices.index + pd.Timedelta(days=shift)
    stamped = prices.set_axis((days + pd.Timedelta(hours=hour)).tz_localize(zone, ambiguous=False), axis=0)
    assert list(ballast.read(stamped).index) == list(days)


def test_midnights_that_were_converted_to_utc_are_doubted(prices: pd.DataFrame) -> None:
    converted = prices.tz_localize("Europe/Berlin").tz_convert("UTC")
    with pytest.warns(ballast.BallastWarning, match="tz_convert"):
        ballast.read(converted)
    assert_same(ballast.read(converted, timezone="Europe/Berlin"), prices)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_the_stamps_of_daily_bars_as_keys(prices: pd.DataFrame, zone: str | None) -> None:
    stamps = (prices.index + pd.Timedelta(hours=16)).tz_localize(zone)
    tables = {"data": {"from": stamps[10]}, "backtest": {"rebalance": stamps[[10, 100]]}}
    run = ballast.run(study(prices.set_axis(stamps, axis=0), **tables))
    assert list(run.weights("1/N").index) == list(prices.index[[10, 100]])


def test_every_file_of_a_study_may_be_a_frame(prices: pd.DataFrame) -> None:
    member = pd.DataFrame({"A": [True, True], "B": [True, False], "C": [True, True]}, index=prices.index[[0, 150]])
    tables = {
        "first": prices[["A", "B"]], "second": prices["C"], "member": member,
        "rate": pd.Series(0.03, prices.index, name="bill"), "fx": walk(["EURUSD"], seed=2) / 100,
        "external": walk(["vix"], seed=3), "factors": walk(["market"], seed=4).pct_change().dropna(),
        "score": walk(seed=5), "weights": pd.DataFrame({"A": [0.5, 0.2], "C": [0.5, 0.8]}, prices.index[[0, 200]]),
        "flows": pd.Series([500.0, 700.0], prices.index[[180, 180]], name="amount"),
    }

    def run(t: dict[str, object]) -> ballast.Run:
        data = {"membership": t["member"], "risk_free_file": t["rate"], "risk_free_quote": "yield", "fx": [t["fx"]],
                "currency": "USD", "currencies": {"A": "EUR"}, "external": t["external"],
                "factor_returns": t["factors"]}
        parts = [{"type": "weights-file", "file": t["weights"], "scale": 0.5},
                 {"type": "equal-weight", "select": "top(score, 1)", "scale": 0.5}]
        return ballast.run(study(
            [t["first"], t["second"]], {"type": "blend", "parts": parts}, {"type": "min-risk", "model": "m"}, data=data,
            signal={"score": {"file": t["score"]}}, backtest={"flows_file": t["flows"]},
            model={"m": {"type": "regression", "window": 60, "regressors": ["market"]}},
        ))

    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index_label="date")
    from_frames = run(tables)
    assert_same(from_frames.equity, run({name: f"{name}.csv" for name in tables}).equity)
    assert list(from_frames.summary["net_flows"]) == [1200, 1200]


def test_membership_as_spells(prices: pd.DataFrame) -> None:
    spells = pd.DataFrame({"asset": ["A", "B"], "from": prices.index[[0, 0]], "to": [pd.NaT, prices.index[100]]})
    for view in views_of(prices, data={"membership": spells}):
        assert list(view.assets) == (["A", "B"] if view.date <= prices.index[100] else ["A"])


@pytest.mark.parametrize("swap", [False, True])
def test_fields_in_a_second_level(prices: pd.DataFrame, swap: bool) -> None:
    bars = pd.concat({"Open": prices * 0.99, "Close": prices}, axis=1)
    trades = ballast.run(study(bars.swaplevel(axis=1) if swap else bars, backtest={"fill": "open"})).trades
    assert list(trades["price"]) == [0.99 * prices.loc[row.date, row.asset] for row in trades.itertuples()]


def test_a_long_frame_by_its_keys(prices: pd.DataFrame) -> None:
    long = prices.rename_axis(index="day").reset_index().melt("day", var_name="who", value_name="close")
    assert_same(ballast.read(long, date_column="day", asset_column="who"), prices)


def test_a_series_by_asset_is_a_table(prices: pd.DataFrame) -> None:
    run = ballast.run(study(prices, {"type": "fixed", "weights": pd.Series({"C": 0.25, "A": 0.5})}))
    assert list(run.weights("fixed").iloc[0]) == [0.5, 0, 0.25]


def with_cell(prices: pd.DataFrame, cell: object) -> pd.DataFrame:
    changed = prices.astype({"B": object})
    changed.iloc[7, 1] = cell
    return changed


@pytest.mark.parametrize("spoil, words", [
    (lambda p: p.reset_index(drop=True), "index is a RangeIndex, not dates; give it a DatetimeIndex"),
    (lambda p: p.rename_axis("day").reset_index(), r'set_index\("day"\)'),
    (lambda p: p.set_axis(p.index.astype(str), axis=0), "index holds text.*pd.to_datetime"),
    (lambda p: p["A"].set_axis(p.index.astype(str), axis=0), "index holds text.*pd.to_datetime"),
    (lambda p: p.set_axis(np.arange(20200101, 20200401), axis=0), "index holds numbers"),
    (lambda p: p.iloc[0].rename("x"), "index of this Series is not dates"),
    (lambda p: pd.concat({"x": p}), "MultiIndex.*unstack"),
    (lambda p: p.set_axis(p.index.insert(3, pd.NaT)[:-1], axis=0), "NaT.* in row 3"),
    (lambda p: p.set_axis(p.index.insert(3, p.index[2])[:-1], axis=0), "row 3: duplicate date 2020-01-03"),
    (lambda p: p.set_axis(["A", "B", "A"], axis=1), "'A' is a duplicate"),
    (lambda p: p.set_axis([0, 1, 2], axis=1), r"name 0 is not text.*rename\(columns=str\)"),
    (lambda p: pd.concat({"x": p, "y": p}, axis=1), "MultiIndex.*droplevel"),
    (lambda p: with_cell(p, "n/a"), "column 'B' holds 'n/a' at 2020-01-10.*pd.to_numeric"),
    (lambda p: with_cell(p, "n/a").astype({"B": "string"}), 'row 7: column "B" holds text such as "n/a"'),
    (lambda p: with_cell(p, np.inf), r'row 7: column "B" holds \+Inf'),
    (lambda p: p.assign(B=1j), "column 'B' holds 1j"),
    (lambda p: p.iloc[:0], "empty"),
    (lambda p: p * np.nan, "every value is missing"),
])
def test_bad_frames(prices: pd.DataFrame, spoil: Callable[[pd.DataFrame], object], words: str) -> None:
    with pytest.raises(ballast.BallastError, match=r"^data\.prices\b.*" + words):
        ballast.run(study(spoil(prices), EQUAL))

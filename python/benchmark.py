"""Measures what the package adds to the binary's work, on made-up prices:  python benchmark.py

Times are CPU seconds of this process and its children, the least of several runs, so a busy machine moves them little.
"""
from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Callable

import numpy as np
import pandas as pd

import ballast
from ballast._process import binary

BARS = 20 * 252


def market(assets: int) -> pd.DataFrame:
    steps = np.random.default_rng(1).normal(0.0003, 0.01, (BARS, assets))
    names = [f"S{number}" for number in range(assets)]
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), pd.bdate_range("2000-01-03", periods=BARS), names)


def cpu_time() -> float:
    if sys.platform == "win32":  # it keeps no account of children
        return time.perf_counter()
    import resource
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least(work: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        start = cpu_time()
        work()
        times.append(cpu_time() - start)
    return min(times)


def added_to_a_run() -> float:
    """A DataFrame in and the main tables out, less the command on a CSV file."""
    prices = market(20)

    def in_python() -> object:
        run = ballast.run({"data": {"prices": prices}, "strategy": [{"type": "equal-weight"}]})
        return run.summary, run.equity, run.weights("equal-weight")

    with tempfile.TemporaryDirectory() as folder:
        prices.to_csv(Path(folder, "prices.csv"))
        Path(folder, "study.toml").write_text('data.prices = "prices.csv"\nstrategy = [{type = "equal-weight"}]')
        command = [binary(), "run", "study.toml"]
        return least(in_python) - least(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))


def added_to_a_decision(assets: int) -> float:
    """A daily function that takes its prices and returns a Series, less the built-in type with the same weights.

    The command weights backtests as run does, but makes no report, whose time would drown the difference.
    """
    prices = market(assets)
    answer = pd.Series(1 / assets, prices.columns)

    def function(view: ballast.View) -> pd.Series:
        assert view.prices is not None
        return answer

    def backtest(strategy: dict[str, object]) -> float:
        study = {"data": {"prices": prices}, "backtest": {"rebalance": "daily"}, "strategy": [strategy]}
        return least(lambda: ballast.weights(study), runs=3)

    return (backtest({"function": function}) - backtest({"type": "equal-weight"})) / BARS


if __name__ == "__main__":
    warnings.simplefilter("ignore", ballast.BallastWarning)
    print(f"added to a run of 20 assets and 20 years: {added_to_a_run():.3f} s (goal: under 0.3)")
    for count in (20, 500):
        print(f"added to a decision on {count} assets: {1e3 * added_to_a_decision(count):.2f} ms (goal: under 1)")

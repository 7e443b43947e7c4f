"""Backtests of portfolio allocation strategies: DataFrames in, DataFrames out, and a function as a strategy.

The package computes nothing. It drives the ballast binary, so a dict takes the keys of a study file, and the
keyword arguments are the flags of each command.
"""
from ._commands import check, fit, load, optimize, read, roll, run, stats, sweep, weights
from ._errors import BallastError, BallastWarning
from ._results import Check, Fit, Optimum, Roll, Run, Stats, Sweep, Targets
from ._view import HOLD, Forecast, View

__all__ = [
    "HOLD", "BallastError", "BallastWarning", "Check", "Fit", "Forecast", "Optimum", "Roll", "Run", "Stats", "Sweep",
    "Targets", "View", "check", "fit", "load", "optimize", "read", "roll", "run", "stats", "sweep", "weights",
]

"""A function for each command. Keyword arguments are its flags, with underscores for hyphens."""
from __future__ import annotations

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Union

import numpy as np
import pandas as pd

from ._errors import BallastError
from ._flags import flags
from ._folder import Folder, cell_files, read_wide
from ._frames import zone_of
from ._loans import STUDY, Loans
from ._process import execute
from ._results import Check, Fit, Optimum, Roll, Run, Stats, Sweep, Targets

PathLike = Union[str, "os.PathLike[str]"]
Study = Union[Mapping[str, Any], PathLike]
Table = Union[pd.DataFrame, pd.Series, PathLike]
Data = Union[Table, Sequence[Table]]


def run(study: Study, out: PathLike | None = None, **options: Any) -> Run:
    """Runs a study: a path, or a dict with the study file's keys. With `out` it also writes the run folder.

    In a dict, a DataFrame or Series may stand wherever a key names a file, and a strategy may be a "function".
    """
    loans = Loans()
    return Run(_report("run", [loans.study(study)], out, options, loans))


def load(folder: PathLike) -> Run | Sweep:
    """Opens the folder of a run or a sweep, of any release, and leaves it as it is."""
    source = Path(folder)
    if not (source / "sweep.json").exists():
        return Run(_report("report", [os.fspath(folder)], None, {}, Loans()))
    with _scratch() as copy:
        (copy / "cells").mkdir()
        for file in cell_files(source):
            shutil.copyfile(file, copy / file.relative_to(source))
        execute("report", [], [str(copy)], Loans())
        return Sweep(Folder(copy))


def sweep(study: Study, out: PathLike | None = None, **options: Any) -> Sweep:
    """Runs the grid of a study's "sweep" table. With `out`, the same call goes on after an interruption.

    A study with a function starts anew, since nothing shows whether the function is still the same.
    """
    if options.get("shard") or options.get("slurm"):
        raise BallastError("shards and Slurm jobs give no results to return; run them with the ballast command, "
                           "and open their folder with ballast.load")
    loans = Loans()
    path = loans.study(study)
    if loans.functions and out is not None and _is_sweep_of(Path(out), loans.files[STUDY]):
        options["restart"] = True
    return Sweep(_report("sweep", [path], out, options, loans))


def check(study: Study, **options: Any) -> Check:
    """Validates a study, and audits its strategies for look-ahead and for results that do not repeat."""
    loans = Loans()
    return Check(execute("check", flags("check", options, loans), [loans.study(study)], loans, reruns=True))


def weights(study: Study, holdings: Table | Mapping[str, float] | None = None, **options: Any) -> Targets:
    """Returns each strategy's targets as of the last bar, and with `holdings` the orders that lead there.

    Holdings are a Series by asset that is named "shares", "value" or "weight". The row "cash" is the balance.
    """
    loans = Loans()
    if holdings is not None:
        table = pd.Series(holdings, dtype="float64") if isinstance(holdings, Mapping) else holdings
        options["holdings"] = loans.paths(table, "holdings")[0]
    return Targets(execute("weights", flags("weights", options, loans), [loans.study(study)], loans))


def fit(data: Data, model: str, out: PathLike | None = None, **options: Any) -> Fit:
    """Estimates a model, such as "ar(1)-garch(1,1)-std" or "dcc", on prices or returns."""
    loans = Loans()
    folder = _report("fit", loans.paths(data, "data"), out, {"model": model, **options}, loans)
    return Fit(folder, options.get("timezone") or zone_of(data))


def roll(data: Data, model: str | Sequence[str], out: PathLike | None = None, **options: Any) -> Roll:
    """Makes rolling forecasts with one model or several, tests them and ranks the models."""
    loans = Loans()
    folder = _report("roll", loans.paths(data, "data"), out, {"model": model, **options}, loans)
    return Roll(folder, options.get("timezone") or zone_of(data))


def stats(data: Data, out: PathLike | None = None, **options: Any) -> Stats:
    """Describes series of prices or returns, and tests their Sharpe ratios against a benchmark's."""
    loans = Loans()
    return Stats(_report("stats", loans.paths(data, "data"), out, options, loans))


def optimize(scenarios: Table, objective: str | None = None, **options: Any) -> Optimum:
    """Finds the best portfolio, or a frontier, for simple returns with a row a scenario and a column an asset."""
    if isinstance(scenarios, np.ndarray):
        raise BallastError("scenarios: name the assets, as with pd.DataFrame(scenarios, columns=names)")
    loans = Loans()
    assets = list(getattr(scenarios, "columns", []))
    arguments = flags("optimize", {"objective": objective, **options}, loans, assets)
    results = execute("optimize", arguments, loans.paths(scenarios, "scenarios"), loans)
    return Optimum(results, assets)


def read(path: Data, **options: Any) -> pd.DataFrame:
    """Reads a vendor's file, a folder or a list of them as a study would: a column of prices or returns an asset.

    attrs["kind"] says which they are, and as_="returns" converts them.
    """
    loans = Loans()
    with _scratch() as scratch:
        file = scratch / "data.csv"
        summary = execute("data", flags("data", {**options, "out": file}, loans), loans.paths(path, "data"), loans)
        table = read_wide(file.read_bytes(), summary.get("timezone"))
    table.attrs["kind"] = options.get("as_") or summary["kind"]
    return table


def _report(command: str, paths: list[str], out: PathLike | None, options: dict[str, Any], loans: Loans) -> Folder:
    """Runs a command that writes a folder, and returns that folder."""
    with _scratch() as scratch:
        folder = scratch / "results" if out is None else Path(out)
        execute(command, flags(command, {**options, "out": folder}, loans), paths, loans, reruns=command == "sweep")
        return Folder(folder)


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ballast-") as name:
        yield Path(name)


def _is_sweep_of(folder: Path, study: bytes) -> bool:
    """The binary refuses the folder of any other study."""
    try:
        return bool(json.loads((folder / "sweep.json").read_bytes())["study"] == study.decode())
    except (OSError, ValueError, KeyError):
        return False

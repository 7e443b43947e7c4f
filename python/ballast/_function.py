"""Calls a study's functions, in the caller's own thread, and checks their answers."""
from __future__ import annotations

import contextlib
import copy
import json
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from . import _options
from ._errors import BallastError, annotate
from ._history import History
from ._loans import Loans
from ._view import HOLD, Floats, Function, View, Witness


@dataclass
class _Backtest:
    function: Function
    state: dict[str, Any] = field(default_factory=dict)
    witness: Witness = field(default_factory=Witness)
    history: History = field(init=False)


class _Overtime(BaseException):
    """Ends a function at its time limit. It is no Exception, so the function's own handlers let it pass."""


class Functions:
    """The functions of one call. With `copies`, each backtest gets its own copy of a callable object."""

    def __init__(self, loans: Loans, copies: bool) -> None:
        self._loans = loans
        self._copies = copies
        self._backtests: dict[int, _Backtest] = {}
        self.last_failure: Exception | None = None

    def close(self, backtest: int) -> None:
        self._backtests.pop(backtest, None)

    def decide(self, question: bytes) -> tuple[str, bytes]:
        """Returns the kind and the body of the answer. A failure is raised, unless the study has a rule for it."""
        head, _, words = question.partition(b"\n")
        request = json.loads(head)
        backtest = self._backtest(request)
        view = backtest.history.advance(request, words)
        kind, body = self._answer(backtest, request, view)
        if kind == "error":
            return kind, body
        return kind, bytes([backtest.witness.saw_account]) + body

    def _answer(self, backtest: _Backtest, request: dict[str, Any], view: View) -> tuple[str, bytes]:
        try:
            answer = _call(backtest.function, view, request.get("seconds"))
        except _Overtime:
            limit = f"it gave no answer within the time limit of {request['seconds']:.3g} s"
            return self._fail(BallastError(f"{_place(request, view)}: {limit}"), limit)
        except Exception as error:
            annotate(error, f"in {_place(request, view)}")
            return self._fail(error, f"{type(error).__name__}: {error}")
        if answer is HOLD:
            return "hold", b""
        try:
            return "weights", _weights(answer, backtest.history.assets).astype("<f8").tobytes()
        except BallastError as error:
            fault = str(error)
        return self._fail(BallastError(f"{_place(request, view)}: {fault}"), fault)

    def _backtest(self, request: dict[str, Any]) -> _Backtest:
        number = request["backtest"]
        if number not in self._backtests:
            function = self._loans.functions[request["function"]]
            if self._copies:
                with contextlib.suppress(TypeError, copy.Error):  # one that holds a lock or a file is shared
                    function = copy.deepcopy(function)
            self._backtests[number] = _Backtest(function)
        backtest = self._backtests[number]
        if "setup" in request:
            options = _options.decode(json.loads(request["options"]), self._loans.objects)
            backtest.history = History(request["setup"], options, backtest.state, backtest.witness)
        return backtest

    def _fail(self, error: Exception, text: str) -> tuple[str, bytes]:
        if not self._loans.sets_on_failure:
            raise error
        self.last_failure = error
        return "error", text[:1000].encode(errors="replace")


def _place(request: dict[str, Any], view: View) -> str:
    return f'strategy "{request["strategy"]}" on {str(view.date).removesuffix(" 00:00:00")}'


def _call(function: Function, view: View, seconds: float | None) -> object:
    if seconds is None:
        return function(view)
    start = time.monotonic()
    with _alarm(seconds):
        answer = function(view)
    if time.monotonic() - start > seconds:
        raise _Overtime
    return answer


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """Interrupts a block where a signal can: in the main thread, outside Windows, unless another alarm is set."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    if signal.getitimer(signal.ITIMER_REAL)[0] > 0:
        yield
        return

    def ring(*_: object) -> NoReturn:
        raise _Overtime

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _weights(answer: object, assets: pd.Index) -> Floats:
    """Returns a weight for each of the assets."""
    if isinstance(answer, Mapping):
        weights = _align(pd.Index(list(answer), dtype=object), _floats(list(answer.values())), assets)
    elif isinstance(answer, pd.Series):
        weights = _align(answer.index, _floats(answer.to_numpy()), assets)
    elif isinstance(answer, (np.ndarray, list, tuple, pd.api.extensions.ExtensionArray)):
        weights = _floats(answer)
    else:
        found = "None" if answer is None else f"a {type(answer).__name__}"
        raise BallastError(f"the function returned {found}; return a Series, a dict, an array or ballast.HOLD")
    if weights.shape != (len(assets),):
        raise BallastError(f"the weights have the shape {weights.shape}, and view.prices.columns has {len(assets)} "
                           "assets; return one for each, or a Series that names them")
    if not np.isfinite(weights).all():
        at = np.isfinite(weights).argmin()
        raise BallastError(f"the weight of {assets[at]!r} is {str(weights[at]).replace('nan', 'NaN')}; if the asset "
                           "lacks history, set min_history, and to hold none of it use fillna(0)")
    return weights


def _floats(values: Any) -> Floats:
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise BallastError("some of the weights are masked; to hold none of those assets use filled(0)")
    try:
        cells = np.asarray(values)
        if cells.dtype.kind == "O" and not any(isinstance(cell, str) for cell in cells.flat):
            cells = np.where(pd.isna(cells), np.nan, cells).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise BallastError(f"the weights are not numbers: {error}") from None
    if cells.dtype.kind not in "fiub":
        raise BallastError(f"the weights are not numbers: their dtype is {cells.dtype}")
    return cells.astype(np.float64)


def _align(labels: pd.Index, values: Floats, assets: pd.Index) -> Floats:
    """An asset that is left out gets zero, and one that is not on offer may have zero."""
    if values.ndim != 1 or labels.equals(assets):
        return values
    if labels.has_duplicates:
        raise BallastError(f"the index of the weights has {labels[labels.duplicated()][0]!r} twice")
    places = assets.get_indexer(labels.to_flat_index())
    unknown = labels[(places < 0) & (values != 0)]
    if len(unknown) > 0:
        shown = ", ".join(map(repr, assets[:8])) + (", ..." if len(assets) > 8 else "")
        raise BallastError(f"the index of the weights has {unknown[0]!r}, an asset that is unknown or not eligible on "
                           f"this date; keep to view.prices.columns ({shown})")
    weights = np.zeros(len(assets))
    weights[places[places >= 0]] = values[places >= 0]
    return weights

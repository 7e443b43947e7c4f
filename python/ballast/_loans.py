"""What a call lends the binary: the study as TOML, tables and functions. Each has a name in angle brackets."""
from __future__ import annotations

import datetime
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _options
from ._errors import BallastError
from ._frames import pack
from ._view import Function

STUDY = "<study>"

_STRATEGY = re.compile(r"(^strategy|\.parts)(\[\d+\])*$")
# A remedy such as: --kind prices or --kind returns (kind in a study)
_FLAG_OR_KEY = re.compile(r"""((?:--[a-z-]+(?:[ =](?:"[^"]*"|\S+))?(?: or )?)+) \(([^()]*) in a study\)""")
_SECTORS = re.compile(r"data\.sectors|sweep\.data\.sectors\[\d+\]")
_LIKE_A_DATE = re.compile(r"\d{4}-\d\d|\d+[/.-]\w+[/.-]\d+|(19|20)\d\d[01]\d[0-3]\d$")


class Loans:
    """It goes by the type of each value and not by its key, so a key that the binary gains needs no change here."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.functions: dict[str, Function] = {}
        # The values among the options of functions that a study cannot hold.
        self.objects: dict[str, object] = {}
        self.sets_on_failure = False
        self._swept_options = _options.swept_options({})
        # What to say of a key, should it turn out to want a file.
        self._hints: dict[str, str] = {}

    def study(self, study: Mapping[str, Any] | str | os.PathLike[str]) -> str:
        """Returns the path under which the binary finds a study."""
        if isinstance(study, (str, os.PathLike)):
            return os.fspath(study)
        if not isinstance(study, Mapping):
            raise BallastError(f"a study is a dict or a path, not a {type(study).__name__}")
        self._swept_options = _options.swept_options(study)
        self.files[STUDY] = "".join(f"{entry}\n" for entry in self._entries(study, "")).encode(errors="replace")
        return STUDY

    def paths(self, data: object, key: str) -> list[str]:
        """Returns the paths under which the binary finds a table or a file, or a list of them."""
        if isinstance(data, (list, tuple)):
            return [path for number, item in enumerate(data) for path in self.paths(item, f"{key}[{number}]")]
        if isinstance(data, (pd.DataFrame, pd.Series)):
            name = _unused(key, self.files)
            self.files[name] = pack(data, key)
            return [name]
        if isinstance(data, (str, os.PathLike)):
            return [os.fspath(data)]
        raise BallastError(f"{key}: give a DataFrame, a Series or a path, not a {type(data).__name__}")

    def toml(self, value: Any, key: str) -> str:
        """Writes a value on one line. The key is its address, such as strategy[1].bounds."""
        if self._swept_options.fullmatch(key):
            value = _options.encode_swept(value, self._lend)
        if is_table(value):
            return self._table(value, key)
        if isinstance(value, (pd.DataFrame, pd.Series, os.PathLike)):
            return _quote(self.paths(value, key)[0])
        if callable(value) and _STRATEGY.search(key):
            return self._table({"function": value}, key)
        if callable(value):
            return _quote(self._function(value))
        if value is np.ma.masked:
            raise BallastError(f"{key}: the value is masked; give it one with filled()")
        if isinstance(value, np.ndarray):
            self._hints[key] = "An array has no dates or names; give a DataFrame"
            if value.ndim == 0:
                return self.toml(value[()], key)
        if isinstance(value, (set, frozenset)):
            value = sorted(value)
        if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
            return "[" + ", ".join(self.toml(item, f"{key}[{number}]") for number, item in enumerate(value)) + "]"
        return _scalar(value, key)

    def _table(self, table: Mapping[str, Any] | pd.Series, key: str) -> str:
        if isinstance(table, pd.Series):
            if table.index.has_duplicates:
                raise BallastError(f"{key}: its index has {table.index[table.index.duplicated()][0]!r} twice")
            self._hints[key] = "The index of this Series is not dates, so it stands for a dict; give it dates"
        entries = dict(table.items())
        if _SECTORS.fullmatch(key):
            entries = {name: _sector(value) for name, value in entries.items()}
        options = entries.get("options")
        if options is not None and _STRATEGY.search(key) and _options.is_function_table(entries):
            entries["options"] = _options.encode(dict(options) if isinstance(options, Mapping) else options, self._lend)
        function = entries.get("function")
        if callable(function) and _STRATEGY.search(key):
            entries.setdefault("type", "function")
            if re.fullmatch(r"strategy(\[\d+\])?", key):
                entries.setdefault("name", _options.name_of(function))
        return "{" + ", ".join(self._entries(entries, key + ".")) + "}"

    def _entries(self, table: Mapping[str, Any], prefix: str) -> list[str]:
        """A key whose value is None is left out."""
        entries = []
        for name, value in table.items():
            if not isinstance(name, str):
                raise BallastError(f"{prefix.rstrip('.') or 'study'}: the key {name!r} is not text (str)")
            if value is not None:
                self.sets_on_failure |= prefix + name in ("backtest.on_failure", "sweep.backtest.on_failure")
                entries.append(f"{_quote(name)} = {self.toml(value, prefix + name)}")
        return entries

    def _function(self, function: Function) -> str:
        return _keep(function, _options.name_of(function), self.functions)

    def _lend(self, value: object, label: str) -> str:
        return _keep(value, label, self.objects)

    def reword(self, message: str) -> str:
        """Puts a message in Python's terms: keys for the flags of a remedy, and rows as iloc counts them."""
        message = message.replace(STUDY, "the study")
        message = re.sub(r"\nRun '.*' for usage\.", "", message)
        for name in self.files:
            key = name[1:-1]
            if message.startswith(key + ":") and f'"{name}"' in message:
                return f"{key}: this key names no file, so no DataFrame or dated Series can stand here ({message})"
            if name in message:
                message = message.replace(f"{key}: {name}", name).replace(name, key)
                message = re.sub(r"\bline (\d+)", _row, message)
        for key, hint in self._hints.items():
            if re.match(re.escape(key) + r"(\[\d+\])?: expected text", message):
                message += ". " + hint
                break
        return _FLAG_OR_KEY.sub(_as_keyword, message)


def is_table(value: object) -> bool:
    """A Series that is indexed by names stands for a dict, and any other for a file."""
    if not isinstance(value, pd.Series):
        return isinstance(value, Mapping)
    named = len(value) > 0 and all(isinstance(label, str) for label in value.index)
    return named and not all(_LIKE_A_DATE.match(label) for label in value.index)


def _row(line: re.Match[str]) -> str:
    """The binary has a DataFrame's names on line 1."""
    return "columns" if line[1] == "1" else f"row {int(line[1]) - 2}"


def _as_keyword(remedy: re.Match[str]) -> str:
    flags, key = remedy.groups()
    if " = " in key:
        return key.replace("= true", "= True").replace("= false", "= False")
    choices = re.findall(r"--[a-z-]+ (?!or )(\S+)", flags)
    return " or ".join(f'{key} = "{choice}"' for choice in choices) or key


def _sector(value: Any) -> Any:
    """A missing sector is left out, and a code is a name. pandas makes floats of the codes beside a NaN."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return str(value).removesuffix(".0") if isinstance(value, numbers.Real) else value


def _keep(value: object, label: str, kept: dict[str, Any]) -> str:
    """Returns the name under which an object is kept, which is the same each time."""
    for name, other in kept.items():
        if other is value:
            return name
    name = _unused(label, kept)
    kept[name] = value
    return name


def _unused(wanted: str, taken: Mapping[str, object]) -> str:
    """Returns a name that no system takes apart as a path."""
    stem = re.sub(r'[/\\:"\x00-\x1f]', "_", wanted)
    name = f"<{stem}>"
    number = 1
    while name in taken or name == STUDY:
        number += 1
        name = f"<{stem} {number}>"
    return name


def _quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _scalar(value: Any, key: str) -> str:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, (np.timedelta64, datetime.timedelta)):
        value = pd.Timedelta(value).total_seconds()
    if isinstance(value, str):
        return _quote(value)
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, datetime.date) and value is not pd.NaT:
        return value.isoformat()
    if value is None:
        raise BallastError(f'{key}: a list cannot hold None; for an open side of a range write float("inf"), or its '
                           "negative")
    raise BallastError(f"{key}: a study cannot hold {value!r}; give text, a number, a date, a list, a dict, "
                       "a DataFrame or a function")

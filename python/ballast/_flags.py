"""Writes keyword arguments as a command's flags."""
from __future__ import annotations

import datetime
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ._errors import BallastError
from ._loans import Loans, is_table
from ._process import Usage, usages

# A name that the flags of optimize would take apart or trim, unless it is in quotes.
_NEEDS_QUOTES = re.compile(r'[,=:+"]|^\s|\s$')


def flags(command: str, options: Mapping[str, Any], loans: Loans, assets: Collection[object] = ()) -> list[str]:
    """Turns risk_free=0.02 into --risk-free=0.02, and from_ into --from. None leaves a flag out.

    The assets are those that are known, which tells the name "A+B" from the sum of A and B.
    """
    words = []
    for key, value in options.items():
        flag = "--" + key.rstrip("_").replace("_", "-")
        if value is None:
            continue
        if flag == "--set" and is_table(value):  # its values are a study's
            values = [f"{name}={loans.toml(item, f'{key}.{name}')}" for name, item in value.items()]
        elif flag == "--track" and isinstance(value, str) and value in assets:
            values = [_name(value)]
        elif isinstance(value, Iterable) and not isinstance(value, str):
            if flag not in usages(command):
                raise BallastError(f"{command} has no option {key}")
            values = _Flag(key, usages(command)[flag], loans, assets).values(value)
        else:
            values = [_spell_one(value, key, loans)]
        words += [f"{flag}={text}" for text in values]
    return words


@dataclass(frozen=True)
class _Flag:
    """A flag that is given a collection. Its line in the command's help says how to write one."""

    key: str
    usage: Usage
    loans: Loans
    assets: Collection[object]

    def values(self, value: Any) -> list[str]:
        """Returns a text for each time that the flag is given."""
        table = self._as_table(value)
        if table is not None and self.usage.repeats and not self.usage.form.endswith(",..."):
            return self._pairs(table)
        if table is None and self.usage.repeats and _is_list(value):
            return [self._spell(item) for item in value]
        return [self._spell(value)]

    def _as_table(self, value: Any) -> Any:
        """Returns the names and values that a value stands for, or None."""
        if "=" not in self.usage.form or not isinstance(value, (pd.DataFrame, pd.Series)):
            return value if is_table(value) else None
        if isinstance(value, pd.Series):
            return value
        takes_limits = self.usage.form.endswith("=LO,HI")
        if takes_limits and value.shape[1] == 2:
            return pd.Series(list(value.itertuples(index=False, name=None)), index=value.index)
        wanted = "a dict or a Series by name"
        if takes_limits:
            wanted = "a dict of (low, high), or a DataFrame with a row a name and those two columns"
        raise BallastError(f"{self.key}: give {wanted}, not a DataFrame of the shape {value.shape}")

    def _pairs(self, table: Any) -> list[str]:
        return [f"{self._subject(name)}={self._spell(value)}" for name, value in table.items()]

    def _subject(self, name: object) -> str:
        """Writes what stands before the equals sign: an asset, a tuple of them, or a sum that is spelt out."""
        if isinstance(name, tuple):
            return ("+" if "+" in self.usage.form else ",").join(_name(str(asset)) for asset in name)
        takes_sums = re.match(r"A[+:=]|MEASURE", self.usage.form) is not None
        return str(name) if takes_sums and name not in self.assets else _name(str(name))

    def _spell(self, value: Any) -> str:
        table = self._as_table(value)
        if table is not None:
            return ",".join(self._pairs(table))
        if not _is_list(value):
            return _spell_one(value, self.key, self.loans)
        items = list(value)
        if self.usage.form.endswith("LO,HI") and len(items) == 2:
            items = [side if item is None else item for item, side in zip(items, ("-inf", "inf"))]
        return ",".join(self._item(item) for item in items)

    def _item(self, item: Any) -> str:
        if isinstance(item, str) and self.usage.form == "A,B,C":
            return _name(item)
        if isinstance(item, str) and self.usage.form == "strings" and re.search('[,"]', item):  # read as a row of CSV
            return '"' + item.replace('"', '""') + '"'
        return self._spell(item)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, pd.DataFrame, pd.Series))


def _name(asset: str) -> str:
    return json.dumps(asset, ensure_ascii=False) if _NEEDS_QUOTES.search(asset) else asset


def _spell_one(value: Any, key: str, loans: Loans) -> str:
    if isinstance(value, (str, os.PathLike, pd.DataFrame, pd.Series)):
        return loans.paths(value, key)[0]
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()}s"
    return loans.toml(value, key).removesuffix("T00:00:00")

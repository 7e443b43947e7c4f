"""Writes keyword arguments as a command's flags."""
from __future__ import annotations

import datetime
import functools
import os
import re
import subprocess
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ._errors import BallastError
from ._loans import Loans, is_table
from ._process import DETACHED, binary


def flags(command: str, options: Mapping[str, Any], loans: Loans) -> list[str]:
    """Turns risk_free=0.02 into --risk-free=0.02, and from_ into --from. None leaves a flag out."""
    words = []
    for key, value in options.items():
        flag = "--" + key.rstrip("_").replace("_", "-")
        if value is None:
            continue
        if flag == "--set" and is_table(value):  # its values are a study's
            values = [f"{name}={loans.toml(item, f'{key}.{name}')}" for name, item in value.items()]
        elif _is_several(value) and _repeats(command, flag, is_table(value)):
            values = _spell_each(value, key, loans)
        else:
            values = [_spell(value, key, loans)]
        words += [f"{flag}={text}" for text in values]
    return words


def _is_several(value: object) -> bool:
    return is_table(value) or isinstance(value, Iterable) and not isinstance(value, (str, pd.DataFrame, pd.Series))


def _spell_each(values: Any, key: str, loans: Loans) -> list[str]:
    if is_table(values):
        return [f"{name}={_spell(value, key, loans)}" for name, value in values.items()]
    return [_spell(value, key, loans) for value in values]


def _spell(value: Any, key: str, loans: Loans) -> str:
    if _is_several(value):
        return ",".join(_spell_each(value, key, loans))
    if isinstance(value, (str, os.PathLike, pd.DataFrame, pd.Series)):
        return loans.paths(value, key)[0]
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()}s"
    return loans.toml(value, key).removesuffix("T00:00:00")


def _repeats(command: str, flag: str, for_pairs: bool) -> bool:
    """Says whether each item takes a flag of its own, or all share one. The command's help knows."""
    line = re.search(rf"^ +(?:-\w, )?{re.escape(flag)} (\S*).*$", _help(binary(), command), re.MULTILINE)
    if line is None:
        raise BallastError(f"{command} has no option {flag[2:].replace('-', '_')}")
    return "repeats" in line[0] and not (for_pairs and line[1].endswith(",..."))


@functools.lru_cache(maxsize=None)
def _help(program: str, command: str) -> str:
    text: str = subprocess.run([program, command, "--help"], capture_output=True, encoding="utf-8", **DETACHED).stdout
    return text

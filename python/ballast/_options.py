"""Carries a function's options through the binary, which must see their keys and plain values in order to sweep them.

A value that a study cannot hold exactly stays here, and a name in angle brackets travels in its place.
"""
from __future__ import annotations

import datetime
import numbers
import re
from collections.abc import Iterator, Mapping
from typing import Any, Callable

import numpy as np

# Keeps an object under a name that is made of a label, and returns that name.
Lender = Callable[[object, str], str]


def encode(value: object, lend: Lender) -> object:
    """Returns what the study holds in place of an option."""
    if isinstance(value, dict) and type(value) is dict and all(_is_plain_text(key) for key in value):
        return {key: encode(item, lend) for key, item in value.items()}
    return value if _is_plain(value) else lend(value, _label(value))


def encode_swept(value: object, lend: Lender) -> object:
    """A NumPy number becomes Python's, so that a grid from np.linspace is an axis of numbers."""
    is_number = isinstance(value, np.generic) and value.dtype.kind in "fiub"
    return encode(np.asarray(value).item() if is_number else value, lend)


def decode(sent: Any, objects: Mapping[str, object]) -> Any:
    """Undoes encode."""
    if isinstance(sent, dict):
        return {key: decode(item, objects) for key, item in sent.items()}
    return objects.get(sent, sent) if isinstance(sent, str) else sent


def fresh(value: Any) -> Any:
    """Copies plain dicts, lists and sets at any depth. Every other object stays itself."""
    if type(value) is dict:
        return {key: fresh(item) for key, item in value.items()}
    if type(value) is list:
        return [fresh(item) for item in value]
    return set(value) if type(value) is set else value


def swept_options(study: Mapping[str, Any]) -> re.Pattern[str]:
    """Returns a pattern for the addresses of the values that a sweep gives to the options of functions."""
    tables = [re.escape(address) for address in _function_tables(study.get("strategy"), "strategy.")]
    return re.compile(rf"sweep\.({'|'.join(tables)})\.options(\..*)?\[\d+\]")


def is_function_table(table: Mapping[str, Any]) -> bool:
    return callable(table.get("function")) or isinstance(table.get("type"), str) and table["type"] == "function"


def name_of(function: object) -> str:
    named = getattr(function, "func", function)  # a partial
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def _function_tables(tables: object, prefix: str) -> Iterator[str]:
    """Yields each way in which a sweep's key may name the table of a function."""
    for number, item in enumerate(tables if isinstance(tables, (list, tuple)) else [tables], 1):
        table = {"function": item} if callable(item) else item
        if not isinstance(table, Mapping):
            continue
        default = name_of(table["function"]) if callable(table.get("function")) else table.get("type")
        names = [table.get("name") or default]
        if prefix.endswith(".parts."):
            names = [table.get("name"), number]
        for name in filter(None, names):
            if is_function_table(table):
                yield f"{prefix}{name}"
            yield from _function_tables(table.get("parts"), f"{prefix}{name}.parts.")


def _is_plain(value: Any) -> bool:
    """Says whether a value comes back from the binary as an equal one of the same type."""
    if type(value) is list:
        return all(_is_plain(item) for item in value)
    if type(value) is int:
        return -2 ** 63 <= value < 2 ** 63
    return type(value) in (bool, float) or _is_plain_text(value)


def _is_plain_text(value: object) -> bool:
    return isinstance(value, str) and type(value) is str and value.isprintable() and not value.startswith("<")


def _label(value: object) -> str:
    """Describes an object for the report, in words that are the same in every run."""
    if callable(value):
        return name_of(value)
    if isinstance(value, (tuple, list)) and len(value) <= 8:
        return "(" + ", ".join(map(_label, value)) + ")"
    if value is None or isinstance(value, (str, numbers.Number, np.generic, datetime.date, datetime.timedelta)):
        return str(value).removesuffix(" 00:00:00")[:40].encode(errors="replace").decode()
    return type(value).__name__

"""Packs a DataFrame for the binary, which unpacks it in data/internal/grid/typed.go.

Each column goes with its type, and the reader that takes the table says whether that is what it needs.
"""
from __future__ import annotations

import datetime
import decimal
import json
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from ._errors import BallastError

# A column's description, and its bytes.
Packed = tuple[dict[str, Any], bytes]


def pack(table: pd.DataFrame | pd.Series, key: str) -> bytes:
    """Returns a line of JSON that describes the columns, and then their values. The key is for messages."""
    frame = table.to_frame(key if table.name is None else table.name) if isinstance(table, pd.Series) else table
    if frame.empty:
        raise BallastError(f"{key}: the {type(table).__name__} is empty: its shape is {table.shape}")
    names = _names(frame.columns, key)
    columns = _pack_index(frame.index, key)
    for (upper, name), (_, values) in zip(names, frame.items()):
        description, words = _pack_column(values, f"{key}: column {name!r}")
        columns.append(({**description, "Name": name, "Upper": upper}, words))
    head = json.dumps({"Rows": len(frame), "Columns": [description for description, _ in columns]})
    return b"".join([head.encode(), b"\n", *(words for _, words in columns)])


def _names(columns: pd.Index, key: str) -> list[tuple[str, str]]:
    """Returns the upper and lower name of each column. Under a single level the upper one is empty."""
    if columns.nlevels > 2:
        raise BallastError(f"{key}: its columns are a MultiIndex of {columns.nlevels} levels; keep one level of "
                           "names, as with xs() or droplevel()")
    names = []
    for label in columns:
        levels = label if isinstance(columns, pd.MultiIndex) else (label,)
        if not all(isinstance(level, str) for level in levels):
            raise BallastError(f"{key}: the column name {label!r} is not text (str); convert the names with "
                               "rename(columns=str), or name a Series with rename()")
        if "" in levels:
            raise BallastError(f"{key}: a column name is empty; name it with rename(), or drop it")
        names.append((levels[0] if len(levels) == 2 else "", levels[-1]))
    if columns.has_duplicates:
        raise BallastError(f"{key}: the column name {columns[columns.duplicated()][0]!r} is a duplicate; rename one, "
                           "or keep the first with loc[:, ~frame.columns.duplicated()]")
    return names


def _pack_index(index: pd.Index, key: str) -> list[Packed]:
    """A RangeIndex says nothing, and is left out."""
    if isinstance(index, pd.RangeIndex):
        return []
    levels = []
    for number in range(index.nlevels):
        level = index.get_level_values(number)
        if level.hasnans:
            raise BallastError(f"{key}: its index has a missing value (NaT or NaN) in row {level.isna().argmax()}; "
                               "keep the other rows with loc[frame.index.notna()]")
        description, words = _pack_column(pd.Series(level), f"{key}: its index")
        name = level.name if isinstance(level.name, str) else ""
        levels.append(({**description, "Name": name, "InIndex": True}, words))
    return levels


def _pack_column(values: pd.Series, subject: str) -> Packed:
    dtype = values.dtype
    if isinstance(dtype, pd.PeriodDtype):
        return _pack_dates(_last_days(pd.PeriodIndex(values), subject), subject)
    if dtype.kind == "M":
        return _pack_dates(pd.DatetimeIndex(values), subject)
    if dtype.kind in "fiub":
        return {"Type": "numbers"}, values.to_numpy(dtype="<f8", na_value=np.nan).tobytes()
    return _pack_objects(values, subject)


def _pack_objects(values: pd.Series, subject: str) -> Packed:
    """Takes a column whose dtype does not say what it holds. All its cells must be of one sort."""
    cells = [None if missing else cell for cell, missing in zip(values, values.isna())]
    sorts = [_sort_of(cell) for cell in cells]
    sort = next((sort for sort in ("numbers", "dates", "text") if sort in sorts), "numbers")
    for row, found in enumerate(sorts):
        if found not in (sort, None):
            remedy = "to_datetime" if sort == "dates" else "to_numeric"
            raise BallastError(f"{subject} holds {cells[row]!r} at {values.index[row]}, among {sort} "
                               f'(dtype {values.dtype}); convert it with pd.{remedy}(..., errors="coerce")')
    if sort == "text":
        return {"Type": "text", "Texts": [cell or "" for cell in cells]}, b""
    if sort == "numbers":
        return {"Type": "numbers"}, np.array([np.nan if cell is None else cell for cell in cells], "<f8").tobytes()
    if len({getattr(cell, "tzinfo", None) is None for cell in cells if cell is not None}) > 1:
        raise BallastError(f"{subject} has dates with and without a time zone; give all one with tz_localize()")
    try:
        dates = pd.DatetimeIndex(cells)
    except (TypeError, ValueError) as error:
        raise BallastError(f"{subject} cannot be made a DatetimeIndex ({error}); if it mixes time zones, "
                           "convert it with pd.to_datetime(..., utc=True)") from None
    return _pack_dates(dates, subject)


def _sort_of(cell: object) -> str | None:
    if cell is None:
        return None
    if isinstance(cell, str):
        return "text"
    if isinstance(cell, (datetime.date, np.datetime64)):
        return "dates"
    return "numbers" if isinstance(cell, (numbers.Real, decimal.Decimal, np.bool_)) else "other"


def _last_days(periods: pd.PeriodIndex, subject: str) -> pd.DatetimeIndex:
    """Dates each period by its last day, as in a file."""
    ends = periods.to_timestamp(how="end")
    if ((ends - periods.to_timestamp(how="start")) < pd.Timedelta(hours=23)).any():
        raise BallastError(f"{subject} holds periods within a day; say which time each stands for with to_timestamp()")
    return ends.normalize()


def _pack_dates(dates: pd.DatetimeIndex, subject: str) -> Packed:
    """Sends nanoseconds, whatever the unit of the dates."""
    if dates.min().year < 1678 or dates.max().year > 2261:
        raise BallastError(f"{subject} has dates outside the years 1678 to 2261; drop them, or make them NaT")
    instants = dates if dates.tz is None else dates.tz_convert(None)
    zone = "" if dates.tz is None else _zone_name(dates.tz, subject)
    return {"Type": "dates", "Zone": zone}, instants.to_numpy().astype("<M8[ns]").tobytes()


def zone_of(data: object) -> str | None:
    """Names the zone of a table's index, or of the first in a list that has one."""
    for table in data if isinstance(data, (list, tuple)) else [data]:
        zone = getattr(getattr(table, "index", None), "tz", None)
        if zone is not None:
            return _zone_name(zone, "the index")
    return None


def _zone_name(zone: datetime.tzinfo, subject: str) -> str:
    """Knows the zones of zoneinfo, pytz and dateutil, and fixed offsets."""
    for attribute in ("key", "zone", "_filename"):
        name = getattr(zone, attribute, None)
        if isinstance(name, str) and "localtime" not in name:
            return re.sub(r".*zoneinfo[/\\]", "", name)
    offset = zone.utcoffset(None)
    if offset is None:
        raise BallastError(f"{subject} has the time zone {zone!r}, which has no name; give it one, as with "
                           'tz_convert("America/New_York")')
    hours, minutes = divmod(abs(offset) // datetime.timedelta(minutes=1), 60)
    return f"{'-' if offset < datetime.timedelta() else '+'}{hours:02}:{minutes:02}"

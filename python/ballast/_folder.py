"""A folder of results, held in memory so that no temporary file outlives a call and no later run changes it."""
from __future__ import annotations

import csv
import hashlib
import io
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import Absent, BallastError

# The columns of text in the tables. Any other is left to pandas.
_TEXT = {"strategy", "asset", "kind", "text", "held", "model", "signal", "currency", "sector", "error"}

_ESCAPED = re.compile(r"^'(?=[' ]*[=+\-@\t\r])")
_OFFSET = re.compile(r":\d\d(\.\d+)?[+-]\d\d:\d\d$")
# From version 2 on, pandas otherwise holds every date to the layout of the first.
_ISO = None if pd.__version__.startswith("1.") else "ISO8601"


class Folder:
    def __init__(self, path: Path) -> None:
        """Reads the files that Ballast wrote, and refuses one that has changed since."""
        self.files = {"manifest.json": (path / "manifest.json").read_bytes()}
        for entry in self.json("manifest.json")["files"]:
            file = path / entry["path"]
            content = file.read_bytes() if file.exists() else b""
            if hashlib.sha256(content).hexdigest() == entry["sha256"]:
                self.files[entry["path"]] = content
            elif not entry.get("keep"):  # a study that is kept there is the user's to edit
                raise BallastError(f"{file} was changed after Ballast wrote it")
        for file in cell_files(path):
            self.files[file.relative_to(path).as_posix()] = file.read_bytes()

    def json(self, name: str) -> Any:
        return json.loads(self.content(name))

    def content(self, name: str) -> bytes:
        if name not in self.files:
            tables = ", ".join(file[:-4] for file in self.files if file.endswith(".csv"))
            raise Absent(f"the results have no {name}; their tables are {tables}")
        return self.files[name]

    def write(self, path: Path) -> None:
        """Writes a new or empty folder."""
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise BallastError(f"{path} is not empty; name a new folder")
        for name, content in self.files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content)


def cell_files(path: Path) -> list[Path]:
    """Lists the files from which a sweep's report is made. Any other folder has none."""
    return [*path.glob("sweep.json"), *path.glob("cells/*.cell")]


def read_long(content: bytes, zone: str | None) -> pd.DataFrame:
    """Reads a table whose header names what each column is."""
    names = _header(content)
    texts = [number for number, name in enumerate(names) if name in _TEXT or name == "date"]
    table = _read(content, len(names), texts)
    for number, name in enumerate(names):
        column = table[number]
        if name == "date":
            table[number] = dates(column, zone)
        elif number in texts:
            if any(_ESCAPED.match(text) for text in column.unique()):
                table[number] = column.map(_unescape)
        elif names[0] == "date" and (column.dtype.kind == "i" or column.empty):
            table[number] = column.astype("float64")
    table.columns = names
    return table


def read_wide(content: bytes, zone: str | None) -> pd.DataFrame:
    """Reads dates, and a column of numbers for each asset or strategy."""
    names = _header(content)
    table = _read(content, len(names), [0])
    return pd.DataFrame(table.iloc[:, 1:].to_numpy("float64"), index=dates(table[0], zone), columns=names[1:])


def _header(content: bytes) -> list[str]:
    names = next(csv.reader(io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")))
    return [_unescape(name) for name in names]


def _unescape(text: str) -> str:
    """Takes off the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return _ESCAPED.sub("", text)


def _read(content: bytes, width: int, texts: list[int]) -> pd.DataFrame:
    """Reads numbers to the last bit, and an asset called NA or 0700 as its name. Columns are numbered."""
    return pd.read_csv(
        io.BytesIO(content), encoding="utf-8", header=0, names=list(range(width)), dtype=dict.fromkeys(texts, str),
        keep_default_na=False, na_values={number: [""] for number in range(width) if number not in texts},
        float_precision="round_trip", low_memory=False,
    )


def dates(texts: pd.Series, zone: str | None) -> pd.DatetimeIndex:
    """Parses a column of dates that Ballast wrote. Instants whose zone is unknown are shown in UTC."""
    instants = len(texts) > 0 and _OFFSET.search(texts.iloc[0]) is not None
    parsed = pd.DatetimeIndex(pd.to_datetime(texts, utc=instants, format=_ISO), name="date")
    return parsed.tz_convert(zone) if instants and zone is not None else parsed

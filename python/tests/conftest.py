"""The tests drive the binary that BALLAST_BINARY names, or else one that they build."""
from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pytest

from markets import CHECKOUT, walk


@pytest.fixture(scope="session", autouse=True)
def binary(tmp_path_factory: pytest.TempPathFactory) -> str:
    folder = tmp_path_factory.mktemp("binary")
    os.environ["BALLAST_CACHE"] = str(folder / "cache")
    if "BALLAST_BINARY" not in os.environ:
        os.environ["BALLAST_BINARY"] = str(folder / "ballast.exe")
        subprocess.run(["go", "build", "-o", os.environ["BALLAST_BINARY"], "./cmd/ballast"], cwd=CHECKOUT, check=True)
    return os.environ["BALLAST_BINARY"]


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Iterator[Path]:
    """Runs each test in a folder of its own, and fails it if it leaves a temporary file."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.chdir(tmp_path_factory.mktemp("work"))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


@pytest.fixture
def prices() -> pd.DataFrame:
    return walk()

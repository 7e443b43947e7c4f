"""The manual's Python and the notebook run as they are written."""
from __future__ import annotations

import re
import shutil
from pathlib import Path

import pytest

from markets import CHECKOUT


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_page_runs(page: str) -> None:
    shutil.copy(CHECKOUT / "data" / "sample" / "prices.csv", ".")
    blocks = re.findall(r"^```python\n(.*?)^```", (CHECKOUT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)
    names: dict[str, object] = {}
    exec("".join(blocks), names)
    assert "run" in names


@pytest.mark.filterwarnings("ignore")  # Jupyter's own
def test_the_notebook_runs(monkeypatch: pytest.MonkeyPatch) -> None:
    import nbclient
    import nbformat
    from traitlets.config import Config

    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT / "python"))
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    folder = CHECKOUT / "examples" / "python"
    notebook = nbformat.read(folder / "tour.ipynb", as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import ballast._progress; ballast._progress.PATIENCE = 0"))
    notebook.cells.append(nbformat.v4.new_code_cell(
        "import time\nballast.run({**study, 'strategy': {'function': lambda view: time.sleep(0.01) or {'KO': 1}}});"))
    config = Config({"KernelManager": {"transport": "ipc", "ip": str(Path.cwd() / "kernel")}})
    nbclient.NotebookClient(notebook, config=config, resources={"metadata": {"path": str(folder)}}).execute()

    shown = [[out.get("data", {}).get("text/html", "") for out in cell.get("outputs", [])] for cell in notebook.cells]
    assert any("<iframe" in page and "Do calm assets beat 1/N?" in page for cell in shown for page in cell)
    assert "<progress" in shown[-1][0]

"""Shows how far long work is, in a notebook or on a terminal. Anywhere else it shows nothing."""
from __future__ import annotations

import html
import sys
import time
from typing import Any

# The seconds that work may take unseen.
PATIENCE = 1.0


class Progress:
    def __init__(self, command: str) -> None:
        self._command = command
        self._start = time.monotonic()
        # The notebook's output, and the width of the terminal's line.
        self._handle: Any = None
        self._width = 0

    def show(self, notice: str) -> None:
        """Takes the binary's "DONE TOTAL STAGE", whose total is 0 if it is unknown."""
        seconds = time.monotonic() - self._start
        if seconds < PATIENCE:
            return
        done, total, stage = notice.split(" ", 2)
        counted = int(done) < int(total)
        state = f"{stage} {100 * int(done) // int(total)}%" if counted else "working"
        text = f"ballast.{self._command}: {state}, {seconds:.0f} s"
        if _in_notebook():
            self._draw(f'value="{done}" max="{total}"' if counted else "", text)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._write(text)

    def end(self, outcome: str) -> None:
        if self._handle is not None:
            seconds = time.monotonic() - self._start
            self._draw('value="1" max="1"', f"ballast.{self._command}: {outcome} after {seconds:.0f} s")
        if self._width > 0:
            self._write("")

    def _draw(self, attributes: str, text: str) -> None:
        bundle = {"text/plain": text, "text/html": f"<progress {attributes}></progress> {html.escape(text)}"}
        if self._handle is None:
            self._handle = sys.modules["IPython.display"].display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def _write(self, text: str) -> None:
        sys.stderr.write(text.ljust(self._width) + "\r")
        sys.stderr.flush()
        self._width = len(text)


def _in_notebook() -> bool:
    return "IPython.display" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")

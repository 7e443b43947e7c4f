"""The child process: interrupts, progress, and what plug-ins print."""
from __future__ import annotations

import os
import signal
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import ballast
from ballast import _progress
from markets import EQUAL, even, study

linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def children() -> list[str]:
    return Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()


@linux
def test_an_interrupt_ends_the_binary_and_its_programs(prices: pd.DataFrame) -> None:
    program = "import os, signal, sys, time; open('pid', 'w').write(str(os.getpid())); " \
              "os.kill(int(sys.argv[1]), signal.SIGINT); time.sleep(600)"
    strategy = {"type": "exec", "command": [sys.executable, "-c", program, str(os.getpid())]}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            ballast.run(study(prices, strategy), out="out")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert children() == [] and not Path("/proc", Path("pid").read_text()).exists()
    assert os.listdir() == ["pid"]


@linux
def test_no_socket_is_open_and_an_interrupt_is_no_failure(prices: pd.DataFrame) -> None:
    def look(view: ballast.View) -> list[float]:
        (child,) = children()
        assert not [file for file in Path("/proc", child, "fd").iterdir() if "socket" in os.readlink(file)]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ballast.run(study(prices, {"function": look}, backtest={"on_failure": "hold"}))
    assert children() == []


@linux
def test_a_binary_that_is_killed_is_an_error(prices: pd.DataFrame) -> None:
    def kill(view: ballast.View) -> list[float]:
        os.kill(int(children()[0]), signal.SIGKILL)
        return even(view)

    with pytest.raises(ballast.BallastError, match="status -9"):
        ballast.run(study(prices, {"function": kill}))


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal(
    prices: pd.DataFrame, terminal: bool, capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch,
) -> None:
    def slow(view: ballast.View) -> list[float]:
        time.sleep(0.8 * (view.date.month == 6))
        return even(view)

    monkeypatch.setattr(_progress, "PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    ballast.run(study(prices, {"function": slow}))
    shown = capsys.readouterr().err
    assert ("ballast.run: backtest 3" in shown and shown.endswith(" \r")) if terminal else shown == ""


def test_a_program_runs_in_the_working_folder(prices: pd.DataFrame, capsys: pytest.CaptureFixture[str]) -> None:
    Path("program.py").write_text(
        "import json, os, sys\n"
        "print('hosted:', 'BALLAST_HOST' in os.environ, file=sys.stderr)\n"
        "for line in sys.stdin:\n"
        "    print(json.dumps({'date': json.loads(line)['date'], 'weights': [1, 0, 0]}), flush=True)\n")
    strategy = {"type": "exec", "command": [sys.executable, "program.py"], "show_stderr": True}
    assert (ballast.run(study(prices, strategy, EQUAL)).weights("exec")["A"] == 1).all()
    assert "hosted: False" in capsys.readouterr().err

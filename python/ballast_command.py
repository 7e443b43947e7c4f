"""The ballast command. It lies outside the package so that it starts without importing pandas."""
import os
import signal
import subprocess
import sys
from pathlib import Path

BINARY = Path(__file__).parent / "ballast" / "bin" / ("ballast.exe" if os.name == "nt" else "ballast")


def main() -> int:
    """Hands the command line to the binary inside the package."""
    command = [str(BINARY), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(BINARY, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the binary gets Ctrl-C too, and ends in good order
    return subprocess.call(command)

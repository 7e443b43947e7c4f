"""Runs the binary and answers its questions over its standard streams, as internal/host describes."""
from __future__ import annotations

import contextlib
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

from ballast_command import BINARY

from ._errors import BallastError, warn
from ._function import Functions
from ._loans import Loans
from ._progress import Progress

# Ctrl-C must reach Python alone: in the debugger it ends nothing.
if sys.platform == "win32":
    DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
else:
    DETACHED: dict[str, Any] = {"start_new_session": True}

# The seconds that the binary has to end its plug-ins' programs and clean up.
_FAREWELL = 5

_HEAD = re.compile(rb"([a-z]+) (\d+)\n")
_USAGE = re.compile(r"^ +(?:-\w, )?(--[a-z0-9-]+) (\S*)(.*)$", re.MULTILINE)
_FLAG = re.compile(r"(with |add )?(?<![\w/\"'=-])(--[a-z0-9-]+)( (?=\S))?")


def binary() -> str:
    """Returns the program that BALLAST_BINARY names, or the package's own, or the one on the path."""
    program = os.environ.get("BALLAST_BINARY") or (str(BINARY) if BINARY.exists() else shutil.which("ballast"))
    if program is None:
        raise BallastError("the package has no binary; install it with pip, or name one in BALLAST_BINARY")
    return program


class Usage(NamedTuple):
    """What a command's help says of a flag."""

    form: str
    """The form of its value, such as ASSET=LO,HI. It is empty for a switch."""
    repeats: bool


def usages(command: str) -> dict[str, Usage]:
    """Returns each flag of a command."""
    return _read_usages(binary(), command)


@functools.lru_cache(maxsize=None)
def _read_usages(program: str, command: str) -> dict[str, Usage]:
    text = subprocess.run([program, command, "--help"], capture_output=True, encoding="utf-8", **DETACHED).stdout
    return {flag: Usage(form, "repeats" in purpose) for flag, form, purpose in _USAGE.findall(text)}


def _with_keywords(message: str, command: str) -> str:
    """Writes the command's flags in a message as keyword arguments."""
    def keyword(found: re.Match[str]) -> str:
        advice, flag, space = found.groups("")
        usage = usages(command).get(flag)
        if usage is None:
            return found[0]
        name = flag[2:].replace("-", "_")
        if name in ("from", "as"):
            name += "_"
        if advice and not usage.form:
            name += "=True"
        elif advice and not space:
            name += "=..."
        return advice + name + space

    return _FLAG.sub(keyword, message)


def execute(
    command: str, options: list[str], paths: list[str], loans: Loans, *, reruns: bool = False,
    known: Sequence[str] = (),
) -> Any:
    """Returns a command's JSON. If it fails after it has given results, the failure is a warning.

    Reruns says that the command backtests a strategy more than once. Known warnings are not given again.
    """
    conversation = _Conversation(command, loans, Functions(loans, copies=reruns))
    outcome = "stopped"
    try:
        with _started([command, "--json", *options, "--", *paths]) as child:
            conversation.hold(child)
        outcome = "done" if child.returncode == 0 else "failed"
    finally:
        conversation.progress.end(outcome)
    for warning in dict.fromkeys(conversation.warnings):
        if warning not in known:
            warn(loans.reword(warning))
    if child.returncode != 0:
        failure = conversation.failure or f"the binary ended with status {child.returncode}"
        message = _with_keywords(failure, command)
        if not conversation.output:
            raise BallastError(message) from conversation.cause(failure)
        warn(message)
    try:
        return json.loads(conversation.output)
    except ValueError:
        raise BallastError(f"{command} gave no results, but: {conversation.output[:500].decode()}") from None


class _Conversation:
    def __init__(self, command: str, loans: Loans, functions: Functions) -> None:
        self._loans = loans
        self._functions = functions
        self.progress = Progress(command)
        self.output = bytearray()
        self.warnings: list[str] = []
        self.failure = ""

    def hold(self, child: subprocess.Popen[bytes]) -> None:
        """Takes the binary's messages until it ends."""
        assert child.stdin is not None and child.stdout is not None
        for line in iter(child.stdout.readline, b""):
            head = _HEAD.fullmatch(line)
            if head is None:
                raise BallastError(f"{binary()} is not a binary of this package's version: it printed {line[:80]!r}")
            body = child.stdout.read(int(head[2]))
            if len(body) < int(head[2]):
                break
            answer = self._take(head[1].decode(), body)
            if answer is not None:
                _send(child.stdin, *answer)
        child.wait()

    def _take(self, kind: str, body: bytes) -> tuple[str, bytes] | None:
        if kind == "decide":
            return self._functions.decide(body)
        if kind == "file":
            content = self._loans.files.get(body.decode())
            return ("error", body + b" is no DataFrame of this call") if content is None else ("file", content)
        if kind == "close":
            self._functions.close(int(body))
        elif kind == "progress":
            self.progress.show(body.decode())
        elif kind == "stdout":
            self.output += body
        elif kind == "stderr":
            self._note(body.decode(errors="replace").rstrip())
        return None

    def _note(self, text: str) -> None:
        label, _, message = text.partition(": ")
        if label == "warning":
            self.warnings.append(message)
        elif label == "ballast":
            self.failure = self._loans.reword(message)

    def cause(self, failure: str) -> Exception | None:
        """Returns the function's exception, if that is what stopped the binary."""
        error = self._functions.last_failure
        return error if error is not None and str(error)[:100] in failure else None


def _send(stream: IO[bytes], kind: str, body: bytes) -> None:
    with contextlib.suppress(OSError):  # a binary that has gone says why in its last messages
        stream.write(f"{kind} {len(body)}\n".encode())
        stream.write(body)
        stream.flush()


@contextlib.contextmanager
def _started(arguments: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    """Starts the binary, and sees to it that it has ended with the block."""
    pipe = subprocess.PIPE
    environment = {**os.environ, "BALLAST_HOST": "1"}
    try:
        child = subprocess.Popen([binary(), *arguments], stdin=pipe, stdout=pipe, stderr=pipe, env=environment,
                                 **DETACHED)
    except OSError as error:
        raise BallastError(f"cannot start {binary()}: {error}") from None
    echo = threading.Thread(target=_echo, args=(child.stderr,), daemon=True)
    try:
        echo.start()
        yield child
    finally:
        _stop(child)
        echo.join(_FAREWELL)


def _echo(stream: IO[bytes]) -> None:
    """Passes on what plug-ins print, where a notebook shows it too."""
    with stream:
        for line in stream:
            print(line.decode(errors="replace"), end="", file=sys.stderr)


def _stop(child: subprocess.Popen[bytes]) -> None:
    """The end of its input interrupts the binary on any system."""
    assert child.stdin is not None and child.stdout is not None
    try:
        if os.name == "posix":
            child.terminate()  # a process that a function forked may hold the input open
        child.stdout.close()
        with contextlib.suppress(OSError):
            child.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_FAREWELL)
    finally:
        child.kill()
        child.wait()

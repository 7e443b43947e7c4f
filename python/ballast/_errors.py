"""The package's exception and warning."""
from __future__ import annotations

import inspect
import sys
import warnings


class BallastError(Exception):
    """A mistake in a study, its data or a function's weights, or work that could not be done."""

    __module__ = "ballast"


class Absent(BallastError, AttributeError):
    """A table that these results lack. It is an AttributeError too, so that hasattr answers False."""


class BallastWarning(UserWarning):
    """A doubt about the data or a result."""

    __module__ = "ballast"


def warn(text: str) -> None:
    """Attributes a warning to the line that called the package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(text, BallastWarning, stacklevel=level)


def annotate(error: BaseException, note: str) -> None:
    """Adds a line to an exception's traceback, and leaves its type and arguments alone."""
    if sys.version_info >= (3, 11):
        error.add_note(note)
    elif error.__cause__ is None and error.__context__ is None:
        error.__cause__ = BallastError(note)
    else:
        between = BallastError(note)
        between.__cause__ = error.__cause__ or error.__context__
        error.__cause__ = between

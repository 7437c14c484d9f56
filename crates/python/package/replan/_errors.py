"""What replan raises, and how it warns."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType


class Error(Exception):
    """A refused model, plan, edit or request, with the `file` and `line` where they are known."""

    __module__ = "replan"

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class InputError(Error, ValueError):
    """A file or a model's text cannot be read, or breaks the rules of its format."""

    __module__ = "replan"


class RequestError(Error, ValueError):
    """A rule, a plan, an edit or a request does not fit the model, or itself."""

    __module__ = "replan"


class UnsupportedError(Error):
    """The model may be sound, but uses something that replan lacks, or is too large."""

    __module__ = "replan"


class InternalError(Error):
    """A bug in replan. The model that met it takes no more requests."""

    __module__ = "replan"


class ReplanWarning(UserWarning):
    """Something that may not mean what its author thinks. The work goes on."""

    __module__ = "replan"


def warn(message: str) -> None:
    """Warns at the nearest line outside this package."""
    folder, level = os.path.dirname(__file__), 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == folder:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReplanWarning, stacklevel=level)

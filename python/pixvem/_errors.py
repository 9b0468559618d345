"""Exceptions and warnings."""

import re
from typing import Self

_FLAG = re.compile(r"(?<!\S)--([a-z]+(?:-[a-z]+)?)(?![^\s:;,])")


def in_python_terms(message: str) -> str:
    """The library names flags, as in --pixel-size; here they are arguments, as in pixel_size."""
    message = message.removeprefix("--set: ").removeprefix("IMAGE: ")
    return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", message)


class Error(Exception):
    """The base of pixvem's exceptions."""

    @classmethod
    def from_library(cls, message: bytes) -> Self:
        return cls(in_python_terms(message.decode(errors="replace")))


class InputError(Error, ValueError):
    """The input is at fault. The message names the cause."""


class SolveError(Error, RuntimeError):
    """The input was valid, but no trustworthy result came of it."""


class ResultWarning(UserWarning):
    """What to know before trusting a result. `Result.warnings` has the same."""

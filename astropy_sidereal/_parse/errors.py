"""What the messages about bad input share: the names of options, and the place of a bad time.

Code that refuses an input names the option that would settle it by calling `option`. The command,
or the public function that the user called, chooses the spelling with `options_spelled`.
"""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np

from .._core.units import BoolArray, IndexArray

#: A function that writes an option from its keyword and its values, of which there may be none.
OptionSpelling: TypeAlias = Callable[[str, Sequence[str]], str]

_chosen: ContextVar[OptionSpelling | None] = ContextVar("option_spelling", default=None)


def option(keyword: str, *values: str) -> str:
    """Write an option for a message. ``keyword`` is its name in Python, such as ``time_format``."""
    return (_chosen.get() or as_keyword)(keyword, values)


@contextmanager
def options_spelled(spelling: OptionSpelling) -> Iterator[None]:
    """Choose how `option` writes within a block. An outer block's choice takes precedence."""
    token = _chosen.set(_chosen.get() or spelling)
    try:
        yield
    finally:
        _chosen.reset(token)


def as_keyword(keyword: str, values: Sequence[str]) -> str:
    """Write an argument of a Python function, such as ``scale="tt"``. This is the default."""
    quoted = ", ".join(f'"{value}"' for value in values)
    return f"{keyword}=[{quoted}]" if len(values) > 1 else f"{keyword}={quoted}"


def as_flag(keyword: str, values: Sequence[str]) -> str:
    """Write an option of the command, such as ``--time-format dmy``."""
    flag = "--" + keyword.replace("_", "-")
    return " ".join(f"{flag} {shlex.quote(value)}" for value in values) or flag


def as_call_of_read_time(keyword: str, values: Sequence[str]) -> str:
    """Write a call such as ``read_time(x, format="dmy")``, for functions that lack the option."""
    keyword = keyword.removeprefix("time_")
    return f"read_time(x, {as_keyword(keyword, values)}{'' if values else '...'})"


EXAMPLES = "write it like 2026-12-21T20:50:00, '21 Dec 2026 20:50', 'MJD 59261.697' or now"


class BadTimeError(ValueError):
    """One element of a column cannot be used as a time."""

    def __init__(self, cause: str, index: int = 0, value: object = None) -> None:
        super().__init__(cause)
        #: What is wrong, and after a semicolon what to do about it.
        self.cause = cause
        #: The element's position in the flattened column, and the element.
        self.index = int(index)
        self.value = value

    @property
    def shown(self) -> str:
        """The element, short enough for a message."""
        value = self.value.decode(errors="replace") if isinstance(self.value, bytes) else self.value
        if isinstance(value, str):
            return f"{str(value).strip()!r:.100}"
        try:
            return f"{value!s:.100}"
        except OverflowError:  # NumPy cannot write every datetime64 that it can hold.
            return f"of type {type(value).__name__}"

    def __str__(self) -> str:
        if self.value is None:
            return self.cause
        return f"cannot use the time {self.shown}: {self.cause}"

    def for_argument(self, name: str, shape: tuple[int, ...]) -> Exception:
        """Make the error that a public function raises, given its argument's name and shape."""
        place = ""
        if shape:
            place = " at index " + ", ".join(map(str, np.unravel_index(self.index, shape)))
        message = f"cannot read {name} {self.shown}{place}: {self.cause}"
        if isinstance(self, UnreadableTimeError) and not isinstance(self.value, str | bytes):
            return TypeError(message)
        return ValueError(message)


class UnreadableTimeError(BadTimeError):
    """The element is no time at all, as against a time that is impossible or ambiguous."""


class ZoneNameError(UnreadableTimeError):
    """The text would be a time, but for a zone's abbreviation such as EST."""


def refuse(is_bad: BoolArray, cause: str) -> None:
    """Raise a `BadTimeError` for the first bad element, if there is one."""
    if is_bad.any():
        raise BadTimeError(cause, int(np.argmax(is_bad)))


@contextmanager
def among(rows: slice | IndexArray) -> Iterator[None]:
    """Mark a block that works on some rows, so that an error gets its index in the whole column."""
    try:
        yield
    except BadTimeError as error:
        error.index = row_at(rows, error.index)
        raise


def row_at(rows: slice | IndexArray, place: int) -> int:
    """Give the index in the whole column of the element at a place among some of its rows."""
    return (rows.start or 0) + place if isinstance(rows, slice) else int(rows[place])

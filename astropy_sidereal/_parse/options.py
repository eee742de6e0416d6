"""The name of an option in a message, spelled as the user would have to type it.

Code that refuses an input names the option that would settle it by calling `option`. The command,
or the public function that the user called, chooses the spelling with `options_spelled`.
"""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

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

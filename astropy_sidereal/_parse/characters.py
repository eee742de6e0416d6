"""Text as typed or pasted, reduced to plain characters, and the words for an empty cell."""

import unicodedata

_PLAIN = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-")
    | dict.fromkeys("′‘’´", "'")
    | dict.fromkeys("″“”„", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f")
)

_EMPTY = "- -- --- – — NA N/A #N/A <NA> NaN NaT Null None INDEF"
#: What people and programs write for a value that is missing, in its usual letter cases.
EMPTY_WORDS = frozenset(["", *f"{_EMPTY} {_EMPTY.lower()} {_EMPTY.upper()}".split()])


def is_empty(text: str) -> bool:
    """Whether a cell is blank, or has one of the `EMPTY_WORDS` in any spelling."""
    return plain(text.strip("\0")).lower() in EMPTY_WORDS


def text_of(value: object) -> str:
    """Give a string as it is, bytes decoded, and an empty string for any other value."""
    if not isinstance(value, bytes):
        return value if isinstance(value, str) else ""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")


def without_accents(text: str) -> str:
    """Take the accents off the letters of a text."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFD", text)
    return "".join(each for each in letters if not unicodedata.combining(each))


def plain(text: str) -> str:
    """Put dashes, quotes and digits in ASCII, make spaces single, and drop enclosing quotes."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_PLAIN))
    text = text.strip()
    if text[:1] in ("'", '"') and text[1:].endswith(text[0]):
        text = text[1:-1]
    return " ".join(text.split())

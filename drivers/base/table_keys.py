"""Readers for the keys of a command table or a mapping. Each raises BadValueError."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from poverka.drivers.manual.byte_format import Template
from poverka.metrology import units
from poverka.metrology.text import BadValueError, msg

T = TypeVar("T")


@dataclass(frozen=True)
class Poll:
    """Serial polls until a bit of `ready` is set. A bit of `error` stops them."""

    ready: int
    error: int
    within_s: float


def get(raw: Mapping[str, Any], key: str, read: Callable[[Any], T], default: T | None = None) -> T:
    """The value of a key, which is required unless it has a default. A problem gets the key in front."""
    try:
        if key in raw:
            return read(raw[key])
        if default is None:
            raise BadValueError(msg("this key is required"))
    except BadValueError as error:
        raise error.within(key) from None
    return default


def table(raw: Any, allowed: Collection[str]) -> dict[str, Any]:
    """A table with no other keys than these."""
    if not isinstance(raw, dict):
        raise BadValueError(msg("a table of keys is needed here"))
    for key in raw:
        if key not in allowed:
            raise BadValueError(msg("unknown key; the keys here are: {allowed}", allowed=tuple(allowed))).within(key)
    return raw


def text(raw: Any) -> str:
    """A text that is not empty."""
    if not isinstance(raw, str) or not raw:
        raise BadValueError(msg("text in quotes is needed here"))
    return raw


def terminator(raw: Any) -> bytes:
    """The bytes that end a message. None are needed where EOI ends it."""
    if raw == "":
        return b""
    return Template.parse(text(raw)).write()


def one_of(raw: Any, allowed: Collection[str]) -> str:
    """One of these words, in any letter case."""
    for word in allowed:
        if text(raw) == word:
            return word
    for word in allowed:
        if raw.casefold() == word.casefold() and word.islower():  # a unit keeps its case
            return word
    raise BadValueError(msg("“{text}” is not one of: {allowed}", text=raw, allowed=tuple(allowed)))


def flag(raw: Any) -> bool:
    """True or false."""
    if not isinstance(raw, bool):
        raise BadValueError(msg("true or false is needed here"))
    return raw


def within(value: float, least: float, most: float) -> float:
    """The value, if it lies between these."""
    if not least <= value <= most:
        raise BadValueError(msg("a value from {low} to {high} is needed here", low=least, high=most))
    return value


def whole(raw: Any, least: int, most: int) -> int:
    """A whole number between these."""
    if isinstance(raw, bool) or not isinstance(raw, int):
        raise BadValueError(msg("a whole number is needed here"))
    return int(within(raw, least, most))


def seconds(raw: Any) -> float:
    """A time of up to ten minutes."""
    return within(units.parse(str(raw), "s"), 0, 600)


def poll(raw: Any) -> Poll:
    """A table with `ready`, and optionally `error` and `within`."""
    raw = table(raw, ("ready", "error", "within"))
    ready = get(raw, "ready", lambda value: whole(value, 1, 255))
    error = get(raw, "error", lambda value: whole(value, 0, 255), 0)
    return Poll(ready, error, get(raw, "within", seconds, 30.0))

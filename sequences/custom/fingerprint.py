"""Tells one function from another of the same name, where there is no file to keep a copy of."""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType

_CONSTANTS = (bool, int, float, complex, str, bytes, type(None))


def fingerprint(function: object) -> str:
    """A hash of its code, of the constants that it names, and of its own module's functions that it names.

    Comments and line numbers do not count. Another version of Python may give another hash.
    """
    text = "\n".join(_describe(function, set()))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def _describe(thing: object, seen: set[object]) -> Iterator[str]:
    """Lists and other objects that can change while a function runs give only their type."""
    yield type(thing).__qualname__
    if isinstance(thing, _CONSTANTS):
        yield repr(thing)
    elif isinstance(thing, tuple):
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, frozenset):  # its order differs from one process to the next
        yield from sorted(map(fingerprint, thing))
    elif isinstance(thing, CodeType):
        yield thing.co_code.hex()
        yield from _describe((thing.co_consts, thing.co_names), seen)
    elif isinstance(thing, partial):
        yield from _describe((thing.func, thing.args, tuple(thing.keywords.items())), seen)
    elif inspect.ismethod(thing):
        yield from _describe(thing.__func__, seen)
    elif isinstance(thing, FunctionType):
        if thing not in seen:
            seen.add(thing)
            yield from _describe(_parts(thing), seen)
    elif callable(thing) and isinstance(call := type(thing).__call__, FunctionType):
        yield from _describe(call, seen)


def _parts(function: FunctionType) -> tuple[object, ...]:
    parts: list[object] = [function.__code__, function.__defaults__, tuple((function.__kwdefaults__ or {}).items())]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            parts.append(cell.cell_contents)
    for name in _names(function.__code__):
        value = function.__globals__.get(name)
        if not callable(value) or getattr(value, "__module__", None) == function.__module__:
            parts.append(value)
    return tuple(parts)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

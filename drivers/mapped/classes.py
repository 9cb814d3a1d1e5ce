"""Finds the pymeasure class that a mapping names, and takes a mapping's steps on an instance of it."""

import difflib
import logging
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from typing import Any

from poverka.drivers.manual.byte_format import Template
from poverka.drivers.mapped.mapping import ClassMapping, Step
from poverka.metrology.text import BadValueError, PoverkaError, msg

_PACKAGE = "pymeasure.instruments"
_ON, _OFF = ("1", "1.0", "+1", "ON", "TRUE"), ("0", "0.0", "+0", "OFF", "FALSE")


class ClassError(Exception):
    """The class has raised an error, or has logged one and gone on."""


def find_class(name: str) -> Any:
    """The class `maker.Model` of pymeasure. Raises BadValueError if there is none."""
    from pymeasure.instruments import Instrument  # slow to import, and most jobs have no mapping

    module_name, _, class_name = f"{_PACKAGE}.{name}".rpartition(".")
    try:
        module = import_module(module_name)
    except Exception as error:
        raise BadValueError(msg("pymeasure has no class {name} ({cause})", name=name, cause=str(error))) from error
    found = getattr(module, class_name, None)
    if not (isinstance(found, type) and issubclass(found, Instrument)):
        raise _missing(module_name, class_name, dir(module))
    return found


def check_names(mapping: ClassMapping) -> None:
    """Raise BadValueError unless the class has all that the mapping names.

    Python would set a misspelt property in silence, and nothing would be sent.
    """
    try:
        found = find_class(mapping.class_name)
    except BadValueError as error:
        raise error.within("class") from None
    for command, steps in mapping.commands.items():
        for step in steps:
            try:
                _check_step(found, step)
            except BadValueError as error:
                raise error.within(f"commands.{command}") from None


def _check_step(owner: type, step: Step) -> None:
    if step.constant:
        _member(owner, step.constant)
    if step.action not in ("set", "get", "call"):
        return
    if "." in step.target:
        return  # a channel exists only in an instance, where `perform` checks it
    member = _member(owner, step.target)
    if step.action == "call" and not callable(member):
        raise BadValueError(msg("{name} is not a method; use `set` or `get`", name=step.target))
    if step.action != "call" and not isinstance(member, property):
        raise BadValueError(msg("{name} is not a property", name=step.target))


def _member(owner: Any, path: str) -> Any:
    for name in path.split("."):
        if not hasattr(owner, name):
            raise _missing(owner.__name__, name, dir(owner))
        owner = getattr(owner, name)
    return owner


def _missing(owner: str, name: str, present: list[str]) -> BadValueError:
    public = [each for each in present if not each.startswith("_")]
    nearest = tuple(difflib.get_close_matches(name, public, n=3, cutoff=0))
    return BadValueError(msg("{owner} has no {name}; the nearest are: {near}", owner=owner, name=name, near=nearest))


class _Complaints(logging.Handler):
    """Keeps the errors that pymeasure logs on this thread."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.texts: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.texts.append(record.getMessage())


@contextmanager
def _strictly() -> Iterator[None]:
    """Whatever a class raises or logs as an error becomes a ClassError. A fault of the link passes as it is."""
    logger, complaints = logging.getLogger("pymeasure"), _Complaints()
    logger.addHandler(complaints)
    try:
        yield
    except PoverkaError:
        raise
    except Exception as error:
        raise ClassError(f"{type(error).__name__}: {error}") from error
    finally:
        logger.removeHandler(complaints)
    if complaints.texts:
        raise ClassError("; ".join(complaints.texts))


def build(mapping: ClassMapping, adapter: Any) -> Any:
    """An instance of the mapping's class on this adapter. Raises ClassError."""
    found = find_class(mapping.class_name)
    with _strictly(), warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # these are meant for the class's maintainers
        return found(adapter)


def perform(instrument: Any, step: Step, number: float = 0.0) -> Any:
    """Take a step that is neither a wait nor a poll, and give what it read. Raises ClassError.

    `number` is in the class's own unit.
    """
    with _strictly():
        if step.action in ("send", "ask"):
            text = Template.parse(step.target).write(number).decode("latin-1")
            if step.action == "ask":
                return instrument.ask(text).strip()
            return instrument.write(text)

        *channels, name = step.target.split(".")
        owner = reduce(getattr, channels, instrument)
        _check_step(type(owner), Step(step.action, name))
        if step.action == "get":
            return getattr(owner, name)
        if step.action == "call":
            return getattr(owner, name)(**step.arguments)
        if step.carries_number:
            return setattr(owner, name, number)
        if step.constant:
            return setattr(owner, name, _member(type(instrument), step.constant))
        return setattr(owner, name, step.to)


def is_expected(found: Any, expected: Any) -> bool:
    """Whether a value that was read is the step's `expect`. A number may come as text."""
    if isinstance(expected, bool):
        return as_switch(found) is expected
    if isinstance(expected, int | float):
        try:
            return math.isclose(float(found), expected)
        except (TypeError, ValueError):
            return False
    return bool(found == expected)


def as_switch(found: Any) -> bool | None:
    """True for on and False for off. None for anything else, which must not pass for off."""
    word = str(found).strip().upper()
    if word in _ON:
        return True
    if word in _OFF:
        return False
    return None

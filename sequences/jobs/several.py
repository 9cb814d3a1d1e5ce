"""Several instruments to a role: how their tables are numbered, and which of them serves a frequency.

The tables of `[[bench.reference]]` become the keys `reference`, `reference2`, `reference3` and so on. Each instrument
goes by its key in requests, in the journal and in the result.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar, cast

from pydantic import create_model

from poverka.drivers.catalogue.connectors import parse_line
from poverka.metrology.terms import role_of
from poverka.sequences.jobs.bench import OTHER, Equipment
from poverka.sequences.jobs.described import keys_of, section_at
from poverka.sequences.jobs.fields import Section

S = TypeVar("S", bound=Section)
Lines = tuple[str, ...]  # those that one thing can be connected to; none if that is not known
MOST = 30  # to one role


def numbered(bench: dict[str, Any]) -> dict[str, Any]:
    """A bench's tables, with each list of them spread over numbered keys.

    >>> numbered({"pads": [{"model": "A"}, {"model": "B"}], "load": {"model": "C"}})
    {'pads': {'model': 'A'}, 'pads2': {'model': 'B'}, 'load': {'model': 'C'}}
    """
    spread: dict[str, Any] = {}
    for role, given in bench.items():
        if not (isinstance(given, list) and 0 < len(given) <= MOST):
            spread[role] = given
            continue
        spread[role] = given[0]
        spread |= {f"{role}{number}": table for number, table in enumerate(given[1:], 2)}
    return spread


def clashes(bench: dict[str, Any]) -> list[str]:
    """Numbered keys that stand both in a list and by themselves, so that one instrument would be lost."""
    lists = {role: given for role, given in bench.items() if isinstance(given, list)}
    keys = (f"{role}{number}" for role, given in lists.items() for number in range(2, len(given) + 1))
    return [key for key in keys if key in bench]


def with_numbered_roles(model: type[S], bench: object) -> type[S]:
    """The job's model, with a key for each further instrument that this bench has."""
    roles = keys_of(section_at(model, ["bench"]))
    if not isinstance(bench, dict):
        return model
    further = tuple(key for key in bench if key not in roles and role_of(key) in roles)
    if not further:
        return model
    return cast(type[S], _extended(model, further))


@lru_cache(maxsize=64)
def _extended(model: type[Section], further: tuple[str, ...]) -> type[Section]:
    bench = section_at(model, ["bench"])
    declared: dict[str, Any] = {key: (keys_of(bench)[role_of(key)].shape.section, ...) for key in further}
    return create_model(
        model.__name__, __base__=model, bench=(create_model(bench.__name__, __base__=bench, **declared), ...)
    )


@lru_cache(maxsize=256)
def candidates(bench: type[Section]) -> Mapping[str, tuple[str, ...]]:
    """The keys of each role that has more than one instrument to choose from."""
    found: dict[str, list[str]] = {}
    for key in keys_of(bench):
        found.setdefault(role_of(key), []).append(key)
    return {role: tuple(keys) for role, keys in found.items() if keys != [role] and role != OTHER}


def choose(things: Mapping[str, Equipment], frequencies_hz: Sequence[float], line: Lines) -> str:
    """The key of the first whose band holds these frequencies, and which fits this line.

    If none will do, it is the one that comes nearest. The job's rules then say what is wrong with it.
    """
    covering = [key for key, thing in things.items() if _covers(thing, frequencies_hz)]
    fitting = [key for key, thing in things.items() if fit(thing.lines(), line)]
    both = [key for key in covering if key in fitting]
    return next(iter([*both, *covering, *fitting, *things]))


def _covers(thing: Equipment, frequencies_hz: Iterable[float]) -> bool:
    """One whose band is not known covers any."""
    band_hz = thing.band_hz()
    return band_hz is None or all(band_hz[0] <= frequency <= band_hz[1] for frequency in frequencies_hz)


def fit(first: Lines, second: Lines) -> bool:
    """Whether two things can be connected. A line that is not known fits any."""
    if not (first and second):
        return True
    return any(parse_line(one).fits(parse_line(other)) for one in first for other in second)


def vagueness(lines: Lines) -> tuple[bool, bool, int]:
    """Orders things from that whose line is best known."""
    return not lines, not (lines and parse_line(lines[0]).size), len(lines)

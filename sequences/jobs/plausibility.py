"""Passport values that can be read, but that no such instrument has. Most are in another unit than the one assumed."""

from collections.abc import Collection, Iterator
from typing import Any

from poverka.metrology import units
from poverka.metrology.text import Doubt, Message, msg
from poverka.sequences.jobs.inputs.tables import leaves
from poverka.sequences.jobs.problems import Key

_ABSORBING_FACTOR = (0.4, 2.5)  # no sensor loses more than 4 dB, whether its factor multiplies or divides
_MOST_VSWR = 5.0
_LEAST_ERROR_PERCENT = 0.1  # national standards of microwave power and of VSWR do no better


def warnings_of(job: dict[str, Any], unsure: Collection[Key]) -> Iterator[Message]:
    """Of a job's tables, with all files read. The keys in `unsure` came from files with no `unit`, and give doubts."""
    for name in ("device", "bench"):
        for key, cause in _causes(job.get(name), (name,), kind=""):
            warning = msg("{place}: {cause}", place=".".join(map(str, key)), cause=cause)
            if key in unsure:
                yield Doubt.of(msg("{problem} If it is right, give the table's `unit`", problem=warning))
            else:
                yield warning


def _causes(section: Any, place: Key, kind: str) -> Iterator[tuple[Key, Message]]:
    """A sensor is of the `kind` of its wattmeter."""
    if isinstance(section, list):
        for index, item in enumerate(section):
            yield from _causes(item, (*place, index), kind)
    if not isinstance(section, dict):
        return
    kind = str(section.get("kind", kind)).casefold()
    for name, value in section.items():
        if name not in _CHECKS:
            yield from _causes(value, (*place, name), kind)
        elif cause := _first_cause(name, value, kind):
            yield (*place, name), cause


def _first_cause(name: str, value: Any, kind: str) -> Message | None:
    for leaf in dict.fromkeys(map(str, leaves(value))):
        text = units.qualified(leaf).text
        base = units.base_of(text, ("", "%"))
        if base is not None and (cause := _CHECKS[name](units.parse(text, base), base, kind)):
            return cause.given(text=leaf)
    return None


def _factor(number: float, base: str, kind: str) -> Message | None:
    """A feed-through meter's factor may hold its coupling, and so be anything."""
    low, high = _ABSORBING_FACTOR
    ratio = number / 100 if base == "%" else number
    if kind != "absorbing" or low <= ratio <= high:
        return None
    if base == "%":
        return msg("a factor of {text} is unlikely; is it a ratio, or a correction in percent?")
    return msg("a factor of {text} is unlikely; is it in dB?")


def _vswr(number: float, base: str, kind: str) -> Message | None:
    if base == "" and number > _MOST_VSWR:
        return msg("a VSWR of {text} is unlikely; is it a return loss in dB?")
    return None


def _error(number: float, base: str, kind: str) -> Message | None:
    if base == "%" and 0 < number < _LEAST_ERROR_PERCENT:
        return msg("an error of {text} is unlikely; is it a fraction, or in dB?")
    return None


def _uncertainty(number: float, base: str, kind: str) -> Message | None:
    if _error(number, base, kind):
        return msg("an uncertainty of {text} is unlikely; is it a fraction, or in dB?")
    return None


_CHECKS = {
    "factor": _factor,
    "previous_factor": _factor,
    "vswr": _vswr,
    "port_vswr": _vswr,
    "vswr_limit": _vswr,
    "error": _error,
    "vswr_error": _error,
    "uncertainty": _uncertainty,
}

"""Failures that a measured file shows between the frequencies that a standard checks.

They do not change the verdict, but the person who signs the protocol must know of them.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from poverka.metrology.decisions import Verdict, at_most, excess, within
from poverka.metrology.text import msg
from poverka.records.logbook import Logbook
from poverka.records.names import check_name, limits_text, value_text
from poverka.records.result import Check
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run

_BLOCK = "between"


class Point(NamedTuple):
    """A value that a file shows, with its limits."""

    frequency_hz: float
    value: float
    lower: float | None = None
    upper: float | None = None


class Scan(NamedTuple):
    """One quantity across a band. `place` has those fields of its check that say where: ports, setting, span."""

    quantity: str
    unit: str
    place: dict[str, Any]
    points: Iterable[Point]


def record(run: Run, scans: Iterable[Scan]) -> None:
    """Put into the journal the worst point of each scan that leaves its limits."""
    if run.logbook.last(_BLOCK):
        return
    with run.block(_BLOCK):
        for scan in scans:
            failing = [point for point in scan.points if not within(point.value, point.lower, point.upper)]
            if failing:
                worst = _worst(failing)
                limits = {"lower": worst.lower, "upper": worst.upper}
                where = {"frequency_hz": worst.frequency_hz, **scan.place}
                run.record(scan.quantity, worst.value, unit=scan.unit, **limits, **where)


def _worst(points: list[Point]) -> Point:
    """The furthest outside its limits, or the middle one of several that are as far."""
    excesses = [excess(point.value, point.lower, point.upper) for point in points]
    most = max(excesses)
    furthest = [point for point, each in zip(points, excesses, strict=True) if at_most(most, each)]
    return furthest[len(furthest) // 2]


def add_notes(logbook: Logbook, judgement: Judgement, numbered_ports: bool = False) -> None:
    """A note for each such point, unless the checks already show a failure there. Call it after the last check."""
    block = logbook.last(_BLOCK)
    if block is None:  # a live analyzer, or a run of a version that did not look
        return
    for seen in block.observations:
        found = Check(quantity=seen.name, value=seen.value, verdict=None, clause="", **seen.context)
        alike = [check for check in judgement.checks if _subject(check) == _subject(found)]
        if any(check.verdict is Verdict.FAIL or check.frequency_hz == found.frequency_hz for check in alike):
            continue
        if alike:  # so that the figures are rounded as those of the checks are
            found.error, found.clause = alike[0].error, alike[0].clause
        text = msg(
            "Between the checked frequencies the file shows a failure. {check}: {value}, against a limit of {limits}. "
            "The verdict rests on the checked frequencies alone"
        )
        name = check_name(found, numbered_ports)
        judgement.note("between_points", text.given(check=name, value=value_text(found), limits=limits_text(found)))


def _subject(check: Check) -> tuple[object, ...]:
    return check.quantity, check.ports, check.setting, check.span_hz

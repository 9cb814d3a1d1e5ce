"""How one device's values have moved from run to run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import linear_regression
from typing import Any, NamedTuple

from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.archive.reading import sensor_of
from poverka.records.archive.runs import Item, RunSummary
from poverka.records.archive.search import Archive
from poverka.records.details import NetworkDetails
from poverka.records.folder import load_result
from poverka.records.names import check_name
from poverka.records.result import Check, Result

_PLACE = {"quantity", "unit", "sensor", "state", "ports", "frequency_hz", "span_hz", "setting", "range_w", "mark"}
_YEAR_S = 365.25 * 86400
_MOST_NAMED = 10


class Point(NamedTuple):
    run: RunSummary
    check: Check


@dataclass
class Series:
    """One quantity at one place, in order of time. `place` is a check of it, with only what all of them share."""

    place: Check
    numbered: bool
    points: list[Point] = field(default_factory=list)

    def name(self) -> Message:
        return check_name(self.place, self.numbered)

    def where(self) -> object:
        """Its name, less the quantity."""
        return dict(self.name().params)["where"]

    def measured(self) -> list[Point]:
        """A value that is only a bound shows no movement."""
        return [point for point in self.points if not point.check.bound]

    def change(self) -> float | None:
        """From the first value to the last."""
        points = self.measured()
        if len(points) > 1:
            return points[-1].check.value - points[0].check.value
        return None

    def per_year(self) -> float | None:
        """The slope of the least-squares line. Over less than half a year it would show only the scatter."""
        points = self.measured()
        years = [point.run.time.timestamp() / _YEAR_S for point in points]
        if not years or years[-1] - years[0] < 0.5:
            return None
        return linear_regression(years, [point.check.value for point in points]).slope

    def data(self) -> dict[str, Any]:
        kept = {"value", "bound", "error", "lower", "upper", "verdict", "frequency_hz"}
        points = [
            {"folder": run.folder, "time": run.time.isoformat()} | check.model_dump(mode="json", include=kept)
            for run, check in self.points
        ]
        place = self.place.model_dump(mode="json", include=_PLACE)
        return place | {"points": points, "change": self.change(), "per_year": self.per_year()}


@dataclass
class Drift:
    device: Item
    runs: list[RunSummary]
    series: list[Series]
    notes: list[Message]

    def data(self) -> dict[str, Any]:
        runs, series = [run.data() for run in self.runs], [each.data() for each in self.series]
        return {"device": self.device._asdict(), "runs": runs, "series": series}


def drift_of(archive: Archive, device: str, among: list[RunSummary] | None = None) -> Drift:
    """`device` must single out one instrument or sensor. Only real runs count, and only their decided checks."""
    among = archive.runs if among is None else among
    allowed = set(among)
    real = [run for run in archive.real() if run in allowed and run.sequence != "repeatability"]
    subject = _single_out(real, device, among)
    series: dict[tuple[object, ...], Series] = {}
    runs, undecided = [], 0
    for run in (run for run in real if _holds(run, subject)):
        result, taken = load_result(archive.root / run.folder), False
        for key, place, check in _checks(result, subject):
            if check.verdict is Verdict.INCONCLUSIVE:
                undecided += 1
                continue
            found = series.setdefault(key, Series(place, isinstance(result.details, NetworkDetails)))
            found.points.append(Point(run, check))
            taken = True
        if taken:
            runs.append(run)
    if not series:
        raise BadValueError(msg("no run of {device} has a conclusive check", device=subject.name()))
    simulated = sum(run.simulated and _holds(run, subject) for run in among)
    notes = []
    if simulated:
        notes.append(msg("Simulated runs are left out: {count}", count=simulated))
    if undecided:
        notes.append(msg("Inconclusive checks are left out: {count}", count=undecided))
    return Drift(subject, runs, list(series.values()), notes)


def _holds(run: RunSummary, subject: Item) -> bool:
    return any(item.identity() == subject.identity() for item in _subjects(run))


def _subjects(run: RunSummary) -> list[Item]:
    return [*run.items(), *run.check_standards]


def _single_out(real: list[RunSummary], query: str, among: list[RunSummary]) -> Item:
    words = query.split()
    found = {item.identity(): item for run in real for item in _subjects(run) if all(map(item.mentions, words))}
    serials = {Item("", word).identity()[1] for word in (query, *words)}
    numbered = {key: item for key, item in found.items() if key[1]}
    chosen = [item for key, item in numbered.items() if key[1] in serials] or list(numbered.values())
    if len(chosen) == 1:
        return chosen[0]
    if chosen:
        names = tuple(sorted(item.name() for item in chosen))
        if len(names) > _MOST_NAMED:
            names = (*names[:_MOST_NAMED], "…")
        raise BadValueError(msg("“{text}” fits several devices; name one of: {allowed}", text=query, allowed=names))
    if found:
        raise BadValueError(msg("“{text}” has no serial number, so its runs cannot be told from others", text=query))
    if any(run.simulated and run.mentions(query) for run in among):
        raise BadValueError(msg("“{text}” has only simulated runs, and they show no drift", text=query))
    raise BadValueError(msg("no finished run of “{text}” was found", text=query))


def _checks(result: Result, subject: Item) -> Iterator[tuple[tuple[object, ...], Check, Check]]:
    """The subject's checks, each with its key and its place."""
    yield from _differences(result, subject)
    whole = Item(result.device.model, result.device.serial or "").identity() == subject.identity()
    judged = [check for check in result.checks if check.verdict]
    paths = Counter(map(_path, judged))
    repeats = Counter[tuple[object, ...]]()
    for check in judged:
        sensor = sensor_of(result, check)
        # The basic error is that of the sensor with its meter.
        if not (whole or (sensor and sensor.identity() == subject.identity() and check.quantity != "basic_error")):
            continue
        # A trace is judged at its worst point, which lies at another frequency each time.
        roams = isinstance(result.details, NetworkDetails) and paths[_path(check)] == 1
        own = {"sensor": sensor.name() if whole and sensor else None} | ({"frequency_hz": None} if roams else {})
        place = check.model_copy(update=own)
        where = (place.frequency_hz, check.setting, check.range_w, check.mark)
        key = (*_path(check), whole and sensor and sensor.identity(), *where)
        repeats[key] += 1  # a lab's own sequence may check one place twice
        yield (*key, repeats[key]), place, check


def _differences(result: Result, subject: Item) -> Iterator[tuple[tuple[object, ...], Check, Check]]:
    """If the subject is a check standard: how far each meter was from it. A failed check is what is looked for."""
    meters = {thing.role: thing for thing in result.instruments}
    for each in result.check_standards:
        if Item(each.model, each.serial or "").identity() != subject.identity():
            continue
        meter = Item(meters[each.role].model, meters[each.role].serial or "")
        for point in each.points:
            if point.difference is not None:
                check = Check(
                    quantity="check_standard",
                    frequency_hz=point.frequency_hz,
                    state=meter.name(),
                    value=point.difference,
                    upper=point.limit,
                    verdict=Verdict.PASS if point.holds else Verdict.FAIL,
                    clause="",
                )
                yield (check.quantity, meter.identity(), point.frequency_hz), check, check


def _path(check: Check) -> tuple[object, ...]:
    return check.quantity, check.unit, check.state, tuple(check.ports or ()), check.span_hz

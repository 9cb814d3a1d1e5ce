"""Runs as flat tables, which the workbook and the CSV files share. Numbers are unrounded, and in fixed columns."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, assert_never

from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.records import names
from poverka.records.details import (
    AttenuatorDetails,
    CustomDetails,
    NetworkDetails,
    Series,
    StudyDetails,
    WattmeterDetails,
)
from poverka.records.protocol import common, frame
from poverka.records.protocol.network import READINGS
from poverka.records.result import Check, Result
from poverka.records.standards import document_of

Row = list[object]
_PLACES = {
    "sensor": msg("Sensor"),
    "state": msg("State"),
    "frequency_hz": msg("Frequency, Hz"),
    "setting": common.SETTING,
    "range_w": msg("Range, W"),
    "mark": msg("Mark"),
    "ports": msg("Ports"),
}
_RUN = [msg("Device"), msg("Date"), msg("Simulation")]
_QUANTITY, _VALUE, _UNIT = msg("Quantity"), msg("Value"), msg("Unit")


class Table(NamedTuple):
    name: str
    title: Message
    head: Sequence[object]
    rows: list[Row]


class Seen(NamedTuple):
    name: object
    value: object
    unit: str
    place: dict[str, Any]
    number: int | None = None


def tables(results: Sequence[Result]) -> list[Table]:
    places = list(_PLACES.values())
    judged = [
        msg("Lower limit"),
        msg("Upper limit"),
        msg("Error of the verification"),
        msg("Allowed error"),
        "U (k = 2)",
    ]
    outcome: list[object] = [
        msg("Within U of a limit"),
        common.OUTCOME,
        msg("Clause"),
        msg("Instruments, where a role had several"),
    ]
    outcome += ["U", "k", msg("Probability of conformity")]
    inputs = [msg("Input quantity"), msg("Estimate"), msg("Distribution"), msg("Half-width"), "u", "ν", "c"]
    run = [msg("Protocol"), msg("Laboratory"), msg("Verifier"), msg("Owner"), msg("Standard"), msg("Method")]
    run += [msg("Partial verification, of"), msg("Verdict"), msg("Reasons for the conclusion"), msg("Journal's hash")]
    made: list[tuple[str, Message, Sequence[object], Callable[[Result], Iterator[Row]]]] = [
        ("results", msg("Results"), [_QUANTITY, *places, msg("Bound"), _VALUE, _UNIT, *judged, *outcome], _checks),
        ("observations", msg("Observations"), [_QUANTITY, *places, msg("No."), _VALUE, _UNIT], _observations),
        ("uncertainty", msg("Uncertainty"), [_QUANTITY, *places, *inputs, msg("Contribution"), _UNIT], _inputs),
        ("runs", msg("Runs"), run, _summary),
    ]
    if any(result.check_standards for result in results):
        waves = [f"{part} Γ, " for part in ("Re", "Im")]
        own = [Message(f"{wave}{{of}}").given(of=of) for of in (msg("certified"), msg("measured")) for wave in waves]
        head = [msg("Check standard"), _PLACES["frequency_hz"], *own, msg("Difference"), msg("Allowed")]
        made.append(("check-standard", msg("Check standard"), head, _standards))
    return [
        Table(name, title, [*_RUN, *head], [[*_run(result), *row] for result in results for row in rows(result)])
        for name, title, head, rows in made
    ]


def _run(result: Result) -> Row:
    """In every row, so that a row that is copied out still says whose it is, and whether it was simulated."""
    return [frame.named(result.device), result.finished.date(), result.simulated]


def _place(where: dict[str, Any]) -> Row:
    ports = where.get("ports")
    return [names.path_name(ports) if key == "ports" and ports else where.get(key) for key in _PLACES]


def _named(check: Check) -> Row:
    return [
        names.quantity_name(check.quantity),
        *_place(vars(check) | {"state": check.state or names.span_text(check)}),
    ]


def _summary(result: Result) -> Iterator[Row]:
    yield [
        result.protocol_number and msg("No. {number}", number=result.protocol_number),
        result.lab,
        result.verifier,
        result.owner,
        document_of(result.sequence),
        frame.method(result) or result.sequence,
        frame.operations(result) if result.partial else None,
        names.VERDICTS[result.verdict],
        (
            *(finding.text for finding in result.findings if finding.verdict),
            *filter(None, [names.recheck_text(result)]),
        ),
        result.journal_hash,
    ]


def _checks(result: Result) -> Iterator[Row]:
    for check in result.checks:
        budget = check.uncertainty
        yield [
            *_named(check),
            {"upper": "≤", "lower": "≥", None: None}[check.bound],
            check.value,
            names.unit_name(check.unit),
            *(check.lower, check.upper, check.error, check.allowed_error),
            budget and 2 * budget.u,
            budget and check.near_limit,
            common.outcome(check),
            check.clause and msg("cl. {number}", number=check.clause),  # Excel reads a bare 4.3.1 as a date
            _served(result, check),
            *(budget and budget.expanded, budget and budget.k, check.conformity_probability),
        ]


def _standards(result: Result) -> Iterator[Row]:
    for each in result.check_standards:
        for point in each.points:
            measured = point.measured or (None, None)
            yield [each.model, point.frequency_hz, *point.certified, *measured, point.difference, point.limit]


def _served(result: Result, check: Check) -> tuple[object, ...] | None:
    serving = (thing for thing in result.instruments if check.frequency_hz in (thing.served_hz or ()))
    return tuple(map(frame.named, serving)) or None


def _inputs(result: Result) -> Iterator[Row]:
    for check in result.checks:
        if check.uncertainty:
            for one in check.uncertainty.inputs:
                shape = names.DISTRIBUTIONS[one.distribution]
                numbers = (one.half_width, one.u, one.dof, one.sensitivity, one.contribution)
                yield [
                    *_named(check),
                    names.input_name(one),
                    one.estimate,
                    shape,
                    *numbers,
                    names.unit_name(check.unit),
                ]


def _observations(result: Result) -> Iterator[Row]:
    sessions = [result.conditions, *(gap.conditions for gap in result.interruptions)]
    seen = [
        Seen(names.quantity_name(found.quantity), found.value, found.unit, {}, number)
        for number, session in enumerate(sessions, 1)
        for found in session
    ]
    match result.details:
        case AttenuatorDetails() | StudyDetails() as details:
            seen += (
                one
                for series in details.series
                for one in _of_series(series, series.indicator_unit or details.indicator_unit)
            )
            seen += _of_attenuations(details) if isinstance(details, AttenuatorDetails) else ()
        case WattmeterDetails() as details:
            seen += _of_wattmeter(details)
        case NetworkDetails() as details:
            seen += _of_network(details)
        case CustomDetails() as details:
            seen += _of_custom(details)
        case None:  # a defect ended the run
            pass
        case unknown:
            assert_never(unknown)
    for one in seen:
        if one.value is not None:
            yield [one.name, *_place(one.place), one.number, one.value, names.unit_name(one.unit)]


def _of_series(series: Series, unit: str) -> Iterator[Seen]:
    at, number = {"frequency_hz": series.frequency_hz}, series.repeat
    yield Seen(msg("Counted frequency"), series.counted_hz, "Hz", at, number)
    yield Seen(msg("Reference, at the start of the series"), series.start_db, "dB", at, number)
    yield Seen(msg("Indicator, at the start of the series"), series.mark, unit, at, number)
    for row in series.settings:
        here = at | {"setting": row.setting_db}
        yield Seen(msg("Reference, at the balance"), row.reference_db, "dB", here, number)
        yield Seen(msg("Indicator, at the balance"), row.indicator, unit, here, number)
    yield Seen(msg("Indicator, at the end of the series"), series.closing, unit, at, number)


def _of_attenuations(details: AttenuatorDetails) -> Iterator[Seen]:
    for row in details.attenuations:
        at = {"frequency_hz": row.frequency_hz, "setting": row.setting_db}
        yield Seen(msg("Initial attenuation"), row.initial_db, "dB", at)
        yield Seen(msg("Nominal attenuation"), row.nominal_db, "dB", at)
        yield Seen(msg("Measured attenuation"), row.measured_db, "dB", at)


def _of_wattmeter(details: WattmeterDetails) -> Iterator[Seen]:
    for readings in details.reflections:
        for name, values, unit in (
            (msg("Effective reflection: the wattmeter's reading"), readings.meter_w, "W"),
            (msg("Effective reflection: the line's reading"), readings.line, ""),
        ):
            yield from (Seen(name, value, unit, vars(readings), number) for number, value in enumerate(values, 1))
    for point in details.scale:
        name = msg("The scale against the calibrator")
        yield from (Seen(name, value, "W", vars(point), number) for number, value in enumerate(point.meter_w, 1))
    for found in details.comparisons:
        at, direct = vars(found), len(found.stages) == 1
        for role, vswr in found.vswr.items():
            yield Seen(msg("VSWR: {role}", role=role_name(role)), vswr, "", at)
        for role, pairs in zip(("reference", "device")[direct:], found.stages, strict=True):
            own = msg("Power: {role}", role=role_name(role))
            other = msg("Power: {role}", role=role_name("reference"))
            if not direct:
                other = msg("Power: comparator, read with the {role}", role=role_name(role))
            yield Seen(msg("Counted frequency"), pairs.counted_hz, "Hz", at)
            for number, (against, meter) in enumerate(zip(pairs.against_w, pairs.meter_w, strict=True), 1):
                yield from (Seen(other, against, "W", at, number), Seen(own, meter, "W", at, number))


def _of_network(details: NetworkDetails) -> Iterator[Seen]:
    for trace in details.traces:
        name = names.quantity_name(trace.quantity)
        read = [
            (msg("{place}: {cause}", place=name, cause=READINGS[key]), values) for key, values in trace.readings.items()
        ]
        for title, values in (*read, (name, trace.values)):
            for frequency, value in zip(trace.frequencies_hz, values, strict=True):
                yield Seen(
                    title, value, trace.unit, {"state": trace.state, "ports": trace.ports, "frequency_hz": frequency}
                )


def _of_custom(details: CustomDetails) -> Iterator[Seen]:
    for seen in details.observations:
        at = {key: seen.context[key] for key in ("frequency_hz", "setting") if key in seen.context}
        rest = names.context({key: value for key, value in seen.context.items() if key not in at})
        yield Seen(seen.name, seen.value, seen.unit, at | {"state": tuple(filter(None, (seen.block, *rest)))})

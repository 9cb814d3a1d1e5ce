"""The measurements in a wattmeter's protocol, on the forms of Appendices 1, 2 and 3."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from poverka.metrology.rounding import against_allowed, round_error, round_value, to_places
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Symbol, fitting_unit, hz, in_unit, watts
from poverka.records import names
from poverka.records.details import Comparison, Pairs, ReflectionReadings, ScaleReadings, WattmeterDetails
from poverka.records.protocol import common, reflections
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

_RANGE, _MARK, _NUMBER, _LIMIT = msg("Range"), msg("Mark"), msg("No."), msg("Limit")
_AT_FREQUENCY: dict[object, common.Column] = {common.FREQUENCY: common.frequency}
_IN_PERCENT = [msg("Error δ, %"), msg("Limit, %"), msg("Error of the verification, %")]
_RATIO_PLACES = 5
_SUBSCRIPTS = {"reference": msg("ref"), "device": msg("dev"), "comparator": msg("comp")}


def measurements(page: Page, result: Result, details: WattmeterDetails) -> None:
    """Add the tables and plots of a wattmeter's verification."""
    for own in _by_sensor(page, result, details):
        _one_sensor(page, *own)


def factors(page: Page, result: Result, details: WattmeterDetails) -> None:
    """7.1: what a certificate holds of the results."""
    for own in _by_sensor(page, result, details):
        _summary(page, *own)


def _by_sensor(page: Page, result: Result, details: WattmeterDetails) -> Iterator[tuple[Result, WattmeterDetails]]:
    """Each sensor's share of the result, under its title."""
    for sensor in dict.fromkeys([c.sensor for c in result.checks] + [found.sensor for found in details.comparisons]):
        if sensor:
            page.title(msg("Sensor {sensor}", sensor=sensor), "")
        own = {
            key: [found for found in getattr(details, key) if found.sensor == sensor]
            for key in ("reflections", "comparisons", "scale")
        }
        checks = [check for check in result.checks if check.sensor == sensor]
        yield result.model_copy(update={"checks": checks}), details.model_copy(update=own)


def _one_sensor(page: Page, result: Result, details: WattmeterDetails) -> None:
    for quantity, heading, name in (
        ("vswr", msg("VSWR (4.3.1)"), msg("VSWR")),
        ("effective_reflection", msg("Effective reflection (4.3.2)"), msg("|Γ_(e)|")),
    ):
        if checks := common.checks_of(result, quantity):
            page.heading(heading)
            common.check_table(page, checks, _AT_FREQUENCY, [name, _LIMIT, msg("Error of measurement")])
    for readings in details.reflections:
        _reflection(page, readings)
    if not details.comparisons:
        return
    forms = tuple(sorted({len(found.stages) for found in details.comparisons}))  # one stage, or two
    page.heading(msg("Observations (form of Appendix {number})", number=forms))
    about = msg("P_(dev) is the device's reading without its frequency factor. The others are with theirs.")
    if all(stage.divisors for found in details.comparisons for stage in found.stages):
        about = msg(
            "Readings are as they were taken. Each is divided by the factor under it before the ratio is found."
        )
    page.text(about, small=True, sticky=True)
    for comparison in details.comparisons:
        _observations(page, comparison)
    reflections.corrected_factors(page, details.comparisons)
    if details.scale:
        _scale(page, details.scale)
    if judged := _summary(page, result, details):
        caption = msg("Frequency factor. The bars are the error of the verification.")
        factor = names.quantity_name(judged[0].quantity)
        common.plot_over_frequency(page, judged, lambda _: msg("Measured"), factor, caption)
    if checks := common.checks_of(result, "factor_change"):
        page.heading(msg("Change since the last verification (4.3.3.12)"))
        now = {found.frequency_hz: found.factor for found in reversed(details.comparisons)}
        both: dict[object, common.Column] = {
            msg("Previous η"): lambda c: to_places(now[c.frequency_hz or 0.0] / (1 + c.value / 100), 4),
            msg("Measured η′"): lambda c: to_places(now[c.frequency_hz or 0.0], 4),
        }
        common.check_table(page, checks, _AT_FREQUENCY | both, [msg("Change, %"), *_IN_PERCENT[1:]])
    if checks := common.checks_of(result, "basic_error"):
        page.heading(msg("Basic error (4.3.3.10)"))
        common.check_table(
            page,
            checks,
            _AT_FREQUENCY | {_RANGE: lambda c: watts(c.range_w or 0), _MARK: lambda c: c.mark},
            _IN_PERCENT,
        )
        worst = {(check.frequency_hz, check.range_w): check for check in sorted(checks, key=_share_of_limit)}
        caption = msg("Basic error at the worst mark of each range. The bars are the error of the verification.")
        common.plot_over_frequency(page, list(worst.values()), lambda c: watts(c.range_w or 0), _IN_PERCENT[0], caption)
    if result.is_calibration:  # the annex has its budgets
        return
    for stages in forms:
        _budget(page, [found for found in details.comparisons if len(found.stages) == stages], direct=stages == 1)


def _scale(page: Page, points: list[ScaleReadings]) -> None:
    page.heading(msg("The scale against direct current or the calibration power (4.3.3.5)"))
    head = [_RANGE, _MARK, msg("Applied"), msg("Readings"), _IN_PERCENT[0], _IN_PERCENT[2]]
    rows = [
        [
            watts(point.range_w),
            point.mark,
            watts(point.applied_w, 5),
            tuple(watts(reading, 5) for reading in point.meter_w),
            to_places(point.deviation, 2),
            round_error(point.error),
        ]
        for point in points
    ]
    page.table(head, rows, widths=[1, 0.8, 1, 3, 1.2, 1.4])


def _share_of_limit(check: Check) -> float:
    return abs(check.value) / (check.upper or 1.0)


def _reflection(page: Page, found: ReflectionReadings) -> None:
    caption = msg("{frequency}, method {number}", frequency=hz(found.frequency_hz), number=found.method)
    if found.method == 2:
        head = [msg("Meter, on the short"), msg("Meter, at the null"), msg("Line, maximum"), msg("Line, minimum")]
        page.table(head, [[*(watts(reading, 4) for reading in found.meter_w), *found.line]], caption=caption)
        return
    unit = fitting_unit(max(map(abs, found.meter_w)), "W")
    positions = [*range(1, 14), msg("load")][: len(found.line)]
    rows = [
        [
            msg("Meter, {unit}", unit=Symbol(unit)),
            *(page.language.number(in_unit(reading, unit), 4) for reading in found.meter_w),
        ],
        [msg("Line, maximum"), *(page.language.number(reading, 4) for reading in found.line)],
    ]
    page.table([msg("Position"), *positions], rows, caption=caption, widths=[1.8] + [1] * len(positions))


def _observations(page: Page, found: Comparison) -> None:
    unit = fitting_unit(found.range_w, "W")

    def cells(pairs: Pairs) -> list[list[object]]:
        against, meter = pairs.divisors or (1.0, 1.0)
        columns = (
            _alike([in_unit(power_w * against, unit) for power_w in pairs.against_w]),
            _alike([in_unit(power_w * meter, unit) for power_w in pairs.meter_w]),
            [to_places(ratio, _RATIO_PLACES) for ratio in pairs.ratios],
        )
        return [list(row) for row in zip(*columns, strict=True)]

    reference, device = msg("P_(ref), {unit}", unit=Symbol(unit)), msg("P_(dev), {unit}", unit=Symbol(unit))
    head = [reference, device, msg("P_(dev) / P_(ref)")]
    if len(found.stages) == 2:
        first, second = msg("P′_(c), {unit}", unit=Symbol(unit)), msg("P″_(c), {unit}", unit=Symbol(unit))
        head = [first, reference, msg("P_(ref) / P′_(c)"), second, device, msg("P_(dev) / P″_(c)")]
    observations: Any = zip_longest(*map(cells, found.stages), fillvalue=[""] * 3)
    rows = [[number, *(cell for stage in row for cell in stage)] for number, row in enumerate(observations, start=1)]
    matches = [
        msg("VSWR_({role}) = {value}", role=_SUBSCRIPTS[role], value=to_places(value, 3))
        for role, value in found.vswr.items()
    ]
    matches += [
        msg("|Γ_(e {role})| = {value}", role=_SUBSCRIPTS[role], value=to_places(value, 3))
        for role, value in found.effective_reflection.items()
    ]
    caption = Message(
        "f = {f}; {place}; {reflections}; R = {ratio}",
        (
            ("f", common.counted(found.frequency_hz, found.stages[-1].counted_hz)),
            ("place", names.place(range_w=found.range_w, mark=found.mark)),
            ("reflections", tuple(matches)),
            ("ratio", to_places(found.ratio, 5)),
        ),
    )
    means = [msg("Mean"), *(cell for stage in found.stages for cell in ("", "", to_places(stage.mean, _RATIO_PLACES)))]
    if any(divisor != 1 for stage in found.stages for divisor in stage.divisors or ()):
        rows.append([msg("Factor"), *(cell for stage in found.stages for cell in (*(stage.divisors or ("", "")), ""))])
    page.table([_NUMBER, *head], [*rows, means], caption=caption)


def _alike(readings: list[float]) -> list[Decimal]:
    """With as many places as the longest of them has, so that 8.910 stands beside 8.915."""
    shown = [Decimal(f"{reading:.6g}") for reading in readings]
    places = max(0, *(-int(reading.as_tuple().exponent) for reading in shown))
    return [to_places(reading, places) for reading in readings]


def _summary(page: Page, result: Result, details: WattmeterDetails) -> list[Check]:
    """Gives the factors that are judged."""
    pairs = list(zip(*(common.checks_of(result, name) for name in ("calibration_factor", "efficiency")), strict=True))
    if not pairs:
        return []
    # The factors are taken at the first point of each frequency.
    taken = {found.frequency_hz: found for found in reversed(details.comparisons)}
    judged, rows = [pair[details.graded_in == "net"] for pair in pairs], []
    for pair, check in zip(pairs, judged, strict=True):
        found = taken[check.frequency_hz or 0.0]
        if details.factor_use == "multiply":
            limits = _inverted(check)
        else:
            limits = check
        rows.append(
            [
                hz(found.frequency_hz),
                to_places((found.vswr | found.effective_reflection)["device"], 3),
                *(f"{page.say(names.rounded(each))} ± {page.say(names.error_text(each))}" for each in pair),
                found.passport_factor,
                round_value(found.factor, found.factor * found.error / 100, limits.lower, limits.upper),
                names.limits_text(limits),
                common.outcome(check),
            ]
        )
    page.heading(msg("Frequency factors (form of Appendix 3)"))
    if "device" in details.comparisons[0].vswr:
        reflection = msg("VSWR")
    else:
        reflection = msg("|Γ_(e)|")
    head = [msg("Calibration factor K_(c)"), msg("Efficiency K_(e)"), msg("Passport η"), msg("Measured η′"), _LIMIT]
    widths = [1.1, 0.8, 1.5, 1.5, 1, 1.1, 1.1, 1.5]
    page.table(
        [common.FREQUENCY, reflection, *head, common.OUTCOME], rows, widths=widths, marked=map(common.troubled, judged)
    )
    if details.graded_in == "incident":
        grading = msg("The device is graded in incident power, and judged on K_(c) (formula {number}).")
    elif "device" in details.comparisons[0].effective_reflection:
        grading = msg("The device is graded in the power that passes it, and judged on K_(e) (formula {number}).")
    else:
        grading = msg("The device is graded in net power, and judged on K_(e) (formula {number}).")
    page.text(grading.given(number=tuple(sorted({found.formula for found in details.comparisons}))), small=True)
    page.text(msg("After ± stands the error of the verification."), small=True)
    if details.factor_use == "multiply":
        page.text(msg("Its readings are multiplied by η, so η′ is the reciprocal of that factor."), small=True)
    return judged


def _inverted(check: Check) -> Check:
    """The limits stand beside η′, so they must be those of η′ and not of its reciprocal."""
    return check.model_copy(update={"lower": check.upper and 1 / check.upper, "upper": check.lower and 1 / check.lower})


def _budget(page: Page, comparisons: list[Comparison], direct: bool) -> None:
    page.heading(msg("Error of the verification, % ({clause})", clause="5.1" if direct else "5.2"))
    if direct:
        randoms = [msg("Δ_(rand)")]
    else:
        randoms = [msg("Δ_(rand, ref)"), msg("Δ_(rand, dev)")]
    rows = []
    for found in comparisons:
        terms = (found.reference_error, found.h_error, found.mismatch, found.weight)
        numbers = (to_places(term, 2) for term in (*(stage.random for stage in found.stages), *terms))
        totals = against_allowed(found.error, found.allowed_error, 2)
        rows.append([hz(found.frequency_hz), watts(found.range_w), found.mark, *numbers, *totals])
    page.table(
        [
            common.FREQUENCY,
            _RANGE,
            _MARK,
            *randoms,
            msg("Δ_(1)"),
            msg("Δ_(2)"),
            msg("Δ_(m)"),
            "γ",
            msg("Total"),
            msg("Allowed"),
        ],
        rows,
        widths=[1.4, 1.3, 1.1, *[1.1] * len(randoms), 0.8, 0.8, 0.8, 0.8, 1.5, 1.6],
    )
    page.text(
        msg(
            "The total is √(ΣΔ_(rand)² + Δ_(1)² + Δ_(2)²) + γ·Δ_(m): the random errors, "
            "the reference's error, that of the VSWR in the formula, and the mismatch with its weight."
        ),
        small=True,
    )

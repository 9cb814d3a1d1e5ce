"""4.3.3.10: formula 30 for every frequency, range and mark."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.text import msg
from poverka.records.details import Comparison, ScaleReadings
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.wattmeter import budget
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.setup import Point


class Outcome(NamedTuple):
    comparison: Comparison
    adequate: bool
    terms: dict[str, float]


class Scale(NamedTuple):
    """The errors of the scale, in percent, where they were not found by comparison."""

    errors: Mapping[float, Sequence[float]]  # at the three marks of each range
    verification_error: float


def scale_from(job: WattmeterJob, readings: Sequence[ScaleReadings]) -> Scale | None:
    """Formulas 26 and 27 on the calibrator's points. None if one of the main range is missing."""
    main, middle = job.device.ranges[0], job.marks()[1]
    found = {(each.range_w, each.mark): each.deviation for each in readings}
    if any((main, mark) not in found for mark in job.marks()):
        return None
    errors = {
        range_w: [
            gost.carried_error_percent(found[range_w, middle], found[main, mark], found[main, middle])
            for mark in job.marks()
        ]
        for range_w in job.device.ranges
        if (range_w, middle) in found
    }
    return Scale(errors, max(each.error for each in readings))


def judge_basic_error(
    job: WattmeterJob, judgement: Judgement, outcomes: dict[Point, Outcome], readings: Sequence[ScaleReadings]
) -> None:
    """Judge each point whose comparisons all stand. Those that do not have given their own reasons."""
    scale = None
    if unit := job.device.indicator:
        text = msg("The indicator unit's errors are taken from: {document} (4.3.3.11)", document=unit.certificate)
        judgement.note("indicator_apart", text)
        scale = Scale(unit.errors, unit.verification_error)
    elif job.calibrates_scale() and not (scale := scale_from(job, readings)):
        return
    for point in map(Point._make, product(job.frequencies, job.device.ranges, job.marks())):
        has_scale = scale is None or point.range_w in scale.errors
        if has_scale and all(each in outcomes for each in _compared_points(job, point)):
            _judge_point(job, judgement, point, outcomes, scale)


def _compared_points(job: WattmeterJob, point: Point) -> list[Point]:
    """4.3.3.6: the factors at f and f₀, the mark on the main range, and the middles of both ranges."""
    first, main, middle = job.frequencies[0], job.device.ranges[0], job.marks()[1]
    points = [job.factor_point(point.frequency_hz)]
    if job.measures_scale():
        points += [job.factor_point(first), Point(first, main, point.mark)]
        if point.range_w != main:
            points += [Point(first, point.range_w, middle), Point(first, main, middle)]
    return list(dict.fromkeys(points))


def _basic_error_percent(
    job: WattmeterJob, point: Point, deviation: Mapping[Point, float], scale: Scale | None
) -> float:
    """Formulas 26 to 30, from the deviation at each compared point."""
    first, main, middle = job.frequencies[0], job.device.ranges[0], job.marks()[1]
    at_frequency = deviation[job.factor_point(point.frequency_hz)]
    if scale:
        # 4.3.3.5 and 4.3.3.11: the factor is read on this scale, so its error at the factor's mark stands for γ(f₀).
        mark, factor_mark = map(job.marks().index, (point.mark, job.factor_point(first).mark))
        on_main, on_range = scale.errors[main][mark], scale.errors[point.range_w][mark]
        return gost.basic_error_percent(on_main, on_range, at_frequency, scale.errors[main][factor_mark])
    on_main = on_range = deviation[Point(first, main, point.mark)]
    if point.range_w != main:
        range_middle, main_middle = (
            deviation[Point(first, point.range_w, middle)],
            deviation[Point(first, main, middle)],
        )
        on_range = gost.carried_error_percent(range_middle, on_main, main_middle)
    return gost.basic_error_percent(on_main, on_range, at_frequency, deviation[job.factor_point(first)])


def _signs(job: WattmeterJob, point: Point, scale: Scale | None) -> dict[Point, int]:
    """How each compared point moves the basic error: by 1 or −1. One that cancels out is left out."""
    none = dict.fromkeys(_compared_points(job, point), 0.0)
    rest = _basic_error_percent(job, point, none, scale)
    signs = {each: round(_basic_error_percent(job, point, none | {each: 1.0}, scale) - rest) for each in none}
    return {each: sign for each, sign in signs.items() if sign}


def _judge_point(
    job: WattmeterJob, judgement: Judgement, point: Point, outcomes: dict[Point, Outcome], scale: Scale | None
) -> None:
    deviations = {each: outcomes[each].comparison.deviation for each in _compared_points(job, point)}
    value = _basic_error_percent(job, point, deviations, scale)
    used = [(sign, outcomes[each]) for each, sign in _signs(job, point, scale).items()]
    worst = max((outcome for _, outcome in used), key=lambda outcome: outcome.comparison.error)
    error, terms = worst.comparison.error, dict(worst.terms)
    if scale:
        error = math.hypot(error, scale.verification_error)
        terms["indicator"] = scale.verification_error
    tolerance = job.device.tolerance_percent(*point)
    allowed = gost.allowed_error_percent(tolerance, bool(job.justification))
    adequate = all(outcome.adequate for _, outcome in used)
    if adequate and not at_most(error, allowed):
        adequate = False
        judgement.too_coarse((point.frequency_hz, None, point.range_w, point.mark), error, allowed, "%")
    check = judgement.check(
        adequate,
        quantity="basic_error",
        **point._asdict(),
        value=value,
        unit="%",
        lower=-tolerance,
        upper=tolerance,
        error=error,
        terms=terms,
        allowed_error=allowed,
        clause="4.3.3.10",
    )
    signed = [(sign, outcome.comparison) for sign, outcome in used]
    judgement.add_budget(check, budget.basic_error_percent, job, signed, terms.get("indicator"))

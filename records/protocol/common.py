"""Tables and plots of checks, which the methods share."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from poverka.metrology.decisions import Verdict, excess
from poverka.metrology.rounding import against_allowed, to_places
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Symbol, db, fitting_unit, hz, in_unit
from poverka.records import names
from poverka.records.protocol.page import Page
from poverka.records.protocol.plots import Mark, against_limits
from poverka.records.result import Check, Result

CHECKED = {
    Verdict.PASS: msg("conforms"),
    Verdict.FAIL: msg("does not conform"),
    Verdict.INCONCLUSIVE: msg("undecided"),
    None: msg("for information"),
}
FREQUENCY, SETTING, OUTCOME = msg("Frequency"), msg("Setting A, dB"), msg("Outcome")
Column = Callable[[Check], object]


def checks_of(result: Result, quantity: str) -> list[Check]:
    return [check for check in result.checks if check.quantity == quantity]


def frequency(check: Check) -> object:
    if not check.frequency_hz:
        return None
    return hz(check.frequency_hz)


def outcome(*checks: Check) -> Message:
    if len(checks) == 1 and checks[0].statement:
        return names.STATEMENTS[checks[0].statement]
    worst = (Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS, None)
    return CHECKED[min((check.conformity() for check in checks), key=worst.index)]


def troubled(*checks: Check) -> bool:
    return any(check.verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE) for check in checks)


def badness(*checks: Check) -> float:
    """How far the worst of them is beyond its limits, which is negative within them."""
    return max(excess(check.value, check.lower, check.upper) if check.limited else -math.inf for check in checks)


def check_table(
    page: Page,
    checks: Sequence[Check],
    columns: Mapping[object, Column],
    heads: Sequence[Message],
    caption: object = "",
) -> None:
    """`columns` say where each check was made, and `heads` name its value, limit and error."""
    page.table(
        [*columns, *heads, OUTCOME],
        [
            [
                *(column(check) for column in columns.values()),
                names.value_text(check, unit=False),
                names.limits_text(check, unit=False),
                names.error_text(check),
                outcome(check),
            ]
            for check in checks
        ],
        caption=caption,
        widths=[*(1.35 if head == FREQUENCY else 1 for head in columns), 1.1, 1, 1.15, 1.4],
        marked=map(troubled, checks),
        badness=list(map(badness, checks)),
    )


def terms_table(page: Page, checks: Sequence[Check], columns: Mapping[object, Column]) -> None:
    """What the error of each check is made of."""
    used = [term for term in names.TERMS if any(check.terms.get(term) for check in checks)]
    rows = (
        [
            *(column(check) for column in columns.values()),
            *(to_places(check.terms.get(term, 0.0), 3) for term in used),
            *against_allowed(check.error or 0.0, check.allowed_error or 0.0, 3),
        ]
        for check in checks
        if check.error is not None
    )
    shares = [check.error / (check.allowed_error or math.inf) for check in checks if check.error is not None]
    page.table([*columns, *(names.TERMS[term] for term in used), msg("Total"), msg("Allowed")], rows, badness=shares)


def counted(frequency_hz: float, counted_hz: float | None) -> object:
    if counted_hz is None:
        return hz(frequency_hz)
    return msg("{frequency} (counted {found})", frequency=hz(frequency_hz), found=hz(float(f"{counted_hz:.7g}")))


def plot(page: Page, checks: Sequence[Check], y_label: object, caption: object) -> None:
    """Over the settings, or over frequency if there are more of those."""
    frequencies, settings = ({getattr(check, axis) for check in checks} for axis in ("frequency_hz", "setting"))
    if len(frequencies) > len(settings) or None in settings:
        plot_over_frequency(page, checks, lambda c: "" if c.setting is None else db(c.setting), y_label, caption)
    else:
        _plot(page, checks, lambda c: c.setting or 0.0, lambda c: frequency(c) or "", (SETTING, y_label), caption)


def plot_over_frequency(page: Page, checks: Sequence[Check], curve: Column, y_label: object, caption: object) -> None:
    unit = fitting_unit(max(check.frequency_hz or 0.0 for check in checks), "Hz")
    labels = (msg("Frequency, {unit}", unit=Symbol(unit)), y_label)
    _plot(page, checks, lambda check: in_unit(check.frequency_hz or 0.0, unit), curve, labels, caption)


def _plot(
    page: Page,
    checks: Sequence[Check],
    x: Callable[[Check], float],
    curve: Column,
    labels: tuple[object, object],
    caption: object,
) -> None:
    curves = defaultdict(list)
    for check in sorted(checks, key=x):
        curves[page.say(curve(check))].append(Mark(x(check), check.value, check.error or 0.0, check.lower, check.upper))
    x_label, y_label = map(page.say, labels)
    page.figure(against_limits(curves, x_label, y_label, page.say(msg("Limit")), page.language), caption)

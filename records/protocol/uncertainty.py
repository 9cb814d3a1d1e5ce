"""The GUM budgets in a protocol: the contributions to each result, and the widest budget of each quantity in full."""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from poverka.metrology.rounding import round_error, to_places
from poverka.metrology.text import Message, msg
from poverka.metrology.uncertainty import Budget, Input
from poverka.records import names
from poverka.records.protocol import calibration, frame
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

_MOST_NAMED = 10
_NEAR = "*"
_MOST_TITLED = 4  # sources whose names fit over their columns
_VANISHING = 1e-9  # a term below this is what rounding has left of zero


def annex(page: Page, result: Result) -> None:
    """Add the GUM budgets, on sheets of their own."""
    groups = defaultdict(list)
    for check in result.checks:
        if check.uncertainty:
            groups[check.quantity, check.unit].append((check, check.uncertainty))
    if not groups:
        return
    page.new_sheet()
    page.title(msg("Annex. Uncertainty of measurement (GUM)"), frame.title(result))
    about = msg(
        "Each source's column gives its contribution to the combined standard uncertainty u_(c), and U = k·u_(c). "
        "A star marks a result within U of a limit."
    )
    page.text(about, small=True, sticky=True)
    if not result.is_calibration:
        page.text(msg("The verdict follows the standard's rule, and not U."), small=True, sticky=True)
    if any(budget.method == "monte-carlo" for found in groups.values() for _, budget in found):
        page.text(calibration.BY_DRAWS, small=True, sticky=True)
    if several := [thing for thing in result.instruments if thing.served_hz]:
        served = tuple(
            Message("{name} ({role})").given(name=frame.named(it), role=frame.role_of_means(it)) for it in several
        )
        page.text(msg("Each point has the passport values of its own instruments: {parts}.", parts=served), small=True)
    for (quantity, unit), found in groups.items():
        _contributions(page, names.with_unit(quantity, unit), found)
        _in_full(page, *max(found, key=lambda pair: pair[1].expanded))


def _source(one: Input) -> str:
    """The parts of complex reflections make one column."""
    if one.name.endswith(("_re", "_im")):
        return "mismatch"
    return one.name


def _contributions(page: Page, caption: Message, found: list[tuple[Check, Budget]]) -> None:
    sources = list(dict.fromkeys(_source(one) for _, budget in found for one in budget.inputs))
    places = 2 - round_error(max(budget.u for _, budget in found)).adjusted()
    titles: list[object] = [names.INPUTS.get(source, source) for source in sources]
    rows = [
        [
            names.check_place(check) or None,
            names.rounded(check),
            *(
                to_places(math.hypot(*(one.contribution for one in budget.inputs if _source(one) == source)), places)
                for source in sources
            ),
            to_places(budget.u, places),
            calibration.coverage_factor(check),
            page.say(round_error(budget.expanded)) + _NEAR * check.near_limit,
        ]
        for check, budget in found
    ]
    widths = [1.85 if source == "mismatch" else 1.5 for source in sources]
    legend = [Message("{number} — {name}").given(number=number, name=name) for number, name in enumerate(titles, 1)]
    if len(sources) > _MOST_TITLED:
        titles, widths = list(range(1, len(sources) + 1)), [1.0] * len(sources)
    head = [msg("Where"), msg("Value"), *titles, msg("u_(c)"), "k", "U"]
    widest = [budget.expanded for _, budget in found]
    page.table(head, rows, caption=caption, widths=[3.3, 1.3, *widths, 1.0, 1.0, 1.0], badness=widest)
    if len(sources) > _MOST_TITLED:
        page.text(tuple(legend), small=True)


def _in_full(page: Page, check: Check, budget: Budget) -> None:
    which = msg("The widest of these budgets. {check}:", check=names.check_name(check))
    totals = msg(
        "u_(c) = {u}; ν_(eff) = {dof}; U = {expanded}",
        u=_digits(budget.u),
        dof=_dof(budget.dof),
        expanded=round_error(budget.expanded),
    )
    head = [msg("Input quantity"), msg("Estimate"), msg("Distribution"), msg("Half-width"), "u", "ν"]
    rows = [
        [
            names.input_name(one),
            Decimal(f"{round(one.estimate, 5):.6g}"),
            names.DISTRIBUTIONS[one.distribution],
            one.half_width and _digits(one.half_width),
            _digits(one.u),
            _dof(one.dof),
            _digits(one.sensitivity),
            _digits(one.contribution),
        ]
        for one in budget.inputs
    ]
    widths = [4.7, 1.25, 2, 1.8, 1.85, 0.55, 1.2, 1.8]
    page.table([*head, "c", msg("Contribution")], rows, caption=[which, totals], widths=widths)


def _digits(value: float) -> Decimal:
    if abs(value) < _VANISHING:
        return Decimal(0)
    return Decimal(f"{value:.3g}")


def _dof(dof: float | None) -> object:
    if dof is None or dof >= 1000:
        return "∞"
    return math.floor(dof + 1e-9)


def notes(result: Result) -> Iterator[Message]:
    near = [(check, check.uncertainty) for check in result.checks if check.near_limit and check.uncertainty]
    for check, budget in near[:_MOST_NAMED]:
        yield msg(
            "{check}: {value} is within U = {expanded} of a limit ({limits})",
            check=names.check_name(check),
            value=names.value_text(check),
            expanded=round_error(budget.expanded),
            limits=names.limits_text(check),
        )
    if len(near) > _MOST_NAMED:
        yield msg("More results within U of a limit: {count}", count=len(near) - _MOST_NAMED)

"""The measurements in the protocol of a lab's own sequence."""

from collections import defaultdict

from poverka.metrology.text import msg
from poverka.metrology.units import db, hz
from poverka.records import names
from poverka.records.details import CustomDetails, Noted
from poverka.records.protocol import common
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

_PARAMETERS = "parameters"  # the block that holds those of the job


def measurements(page: Page, result: Result, details: CustomDetails) -> None:
    """Add the tables of a lab's own sequence."""
    if parameters := [seen for seen in details.observations if seen.block == _PARAMETERS]:
        page.heading(msg("Parameters"))
        page.table([msg("Parameter"), msg("Value")], [[seen.name, _value(seen)] for seen in parameters])
    alike = defaultdict(list)
    for check in result.checks:
        alike[check.quantity, check.unit].append(check)
    if alike:
        _checks(page, [check for checks in alike.values() for check in checks])
    for (quantity, unit), checks in alike.items():
        placed = [check for check in checks if check.frequency_hz] or [c for c in checks if c.setting is not None]
        if len({(check.frequency_hz, check.setting) for check in placed}) > 1:
            common.plot(page, placed, names.with_unit(quantity, unit), names.quantity_name(quantity))
    if observations := [seen for seen in details.observations if seen.block != _PARAMETERS]:
        page.heading(msg("Observations"))
        page.table(
            [msg("Step"), msg("Quantity"), msg("Where"), msg("Value")],
            [
                [seen.block or None, seen.name, names.context(seen.context) or None, _value(seen)]
                for seen in observations
            ],
            widths=[1, 1, 2, 1],
        )


def _checks(page: Page, checks: list[Check]) -> None:
    columns: dict[object, tuple[float, common.Column]] = {
        msg("Quantity"): (2, lambda c: names.with_unit(c.quantity, c.unit)),
        common.FREQUENCY: (1.1, lambda c: hz(c.frequency_hz) if c.frequency_hz else None),
        msg("Setting"): (0.9, lambda c: None if c.setting is None else db(c.setting)),
        msg("Measured"): (1.2, lambda c: names.value_text(c, unit=False)),
        msg("Limit"): (1.5, lambda c: names.limits_text(c, unit=False)),
        msg("Error of measurement"): (1.3, names.error_text),
        common.OUTCOME: (1.5, common.outcome),
    }
    used = {head: column for head, column in columns.items() if any(column[1](check) is not None for check in checks)}
    page.heading(msg("Results"))
    page.table(
        list(used),
        [[column(check) for _, column in used.values()] for check in checks],
        widths=[width for width, _ in used.values()],
        marked=map(common.troubled, checks),
    )


def _value(seen: Noted) -> object:
    if isinstance(seen.value, float):
        return names.amount(seen.value, seen.unit)
    return names.plain(seen.value)

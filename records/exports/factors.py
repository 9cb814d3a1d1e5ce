"""A sensor's new factors, as a table that a later job cites for its reference."""

from collections.abc import Iterator

from poverka.metrology.decisions import Verdict
from poverka.metrology.rounding import round_error
from poverka.metrology.text import Message, msg
from poverka.records.details import WattmeterDetails
from poverka.records.exports.tables import Row, Table
from poverka.records.folder import safe_name
from poverka.records.result import Check, Result

_JUDGED = {"incident": "calibration_factor", "net": "efficiency"}


def _factors(result: Result) -> list[Check]:
    """In the device's own grading."""
    if not isinstance(result.details, WattmeterDetails):
        return []
    return [check for check in result.checks if check.quantity == _JUDGED[result.details.graded_in]]


def problems(result: Result) -> Iterator[Message]:
    if not _factors(result):
        yield msg("it has no frequency factors")
    elif result.is_verification and result.verdict is not Verdict.PASS:
        yield msg("the device was found unfit")


def warnings(result: Result) -> Iterator[Message]:
    yield msg('Readings are divided by these factors: cite them with factor_use = "divide", and name each `column`')


def tables(result: Result) -> Iterator[Table]:
    """One for each sensor. U is for k = 2 where the budget's own k is less, so that a job may take it as normal."""
    head = [msg("Frequency, Hz"), msg("Calibration factor"), msg("Uncertainty, %")]
    for sensor in dict.fromkeys(check.sensor for check in _factors(result)):
        own = sorted((check for check in _factors(result) if check.sensor == sensor), key=lambda c: c.frequency_hz or 0)
        rows: list[Row] = [[check.frequency_hz, round(check.value, 5), _expanded_percent(check)] for check in own]
        name = safe_name(sensor or f"{result.device.model}-{result.device.serial}")
        yield Table(f"factors-{name}", msg("Frequency factors"), head, rows)


def _expanded_percent(check: Check) -> float | None:
    if not (budget := check.uncertainty):
        return None
    return float(round_error(100 * max(budget.expanded, 2 * budget.u) / check.value))

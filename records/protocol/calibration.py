"""What a calibration's protocol and its certificate both say: the values with their U, and any conformity."""

from decimal import ROUND_FLOOR, Decimal

from poverka.metrology.decisions import Verdict
from poverka.metrology.rounding import round_error, round_value, to_places
from poverka.metrology.text import Message, msg
from poverka.records import names
from poverka.records.details import AttenuatorDetails
from poverka.records.protocol import common, frame
from poverka.records.protocol.page import Page
from poverka.records.result import Check, Result

COVERAGE = msg("U is the expanded uncertainty for a coverage probability of about 95 %, and k its coverage factor.")
BY_DRAWS = msg("A k marked MC comes from a Monte Carlo interval (JCGM 101), since the linear one does not hold there.")
RULES = {
    "simple": msg(
        "Decision rule: simple acceptance (ILAC G8:2019, 4.2.1). A value conforms if it is within its limits. "
        "For a value on a limit, the risk of a false acceptance is 50 %."
    ),
    "guard-band": msg(
        "Decision rule: a guard band of U (ILAC G8:2019, 4.2.2). "
        "A value conforms if it is within its limits by at least U."
    ),
    "four-outcome": msg(
        "Decision rule: four outcomes (ILAC G8:2019, 4.2.3). A value within U of a limit conforms, "
        "or does not conform, only conditionally."
    ),
    "z540-method-6": msg(
        "Decision rule: method 6 of the handbook to ANSI/NCSL Z540.3. A value conforms if it is within its limits by "
        "at least M·U, where M = 1.04 − exp(0.38·ln(T/U) − 0.54), and not below 0. With a single limit, M is 1."
    ),
}
NO_RULE = msg("No decision rule was named, so nothing is said of conformity.")
_CONCLUSIONS = {
    Verdict.PASS: msg("{device} is calibrated. Under the rule “{rule}”, every value CONFORMS to its limits."),
    Verdict.FAIL: msg("{device} is calibrated. Under the rule “{rule}”, some values DO NOT CONFORM to their limits."),
    Verdict.INCONCLUSIVE: msg("{device} is calibrated. Under the rule “{rule}”, some statements are only CONDITIONAL."),
}


def conclusion(result: Result) -> Message:
    if not result.has_sound_values:
        return msg("{device} is NOT CALIBRATED, for the reasons given.", device=frame.subject(result))
    if result.decision_rule is None:
        return msg("{device} is calibrated. No statement of conformity is made.", device=frame.subject(result))
    return _CONCLUSIONS[result.verdict].given(
        device=frame.subject(result), rule=names.DECISION_RULES[result.decision_rule]
    )


def coverage_factor(check: Check) -> object:
    """Marked if it comes from the draws."""
    if not check.uncertainty:
        return None
    k = to_places(check.uncertainty.k, 2)
    if check.uncertainty.method == "monte-carlo":
        return msg("{k} MC", k=k)
    return k


def _probability(check: Check) -> object:
    """Rounded down, and never shown as a certainty."""
    if check.conformity_probability is None:
        return None
    percent = Decimal(f"{100 * check.conformity_probability:.4f}").quantize(Decimal("0.1"), ROUND_FLOOR)
    if percent >= Decimal("99.9"):
        return Message("> {a}").given(a=Decimal("99.9"))
    if not percent:
        return Message("< {a}").given(a=Decimal("0.1"))
    return percent


def results(page: Page, result: Result) -> None:
    """One table for each quantity."""
    page.heading(msg("Results of the calibration"))
    for quantity, unit in dict.fromkeys((check.quantity, check.unit) for check in result.checks):
        _table(page, result, common.checks_of(result, quantity), names.with_unit(quantity, unit))
    page.text(COVERAGE, small=True)
    if any(check.uncertainty and check.uncertainty.method == "monte-carlo" for check in result.checks):
        page.text(BY_DRAWS, small=True)
    if result.decision_rule:
        page.text(RULES[result.decision_rule], small=True)
        page.text(msg("P_(c) is the probability that the true value is within its limits (JCGM 106)."), small=True)
    else:
        page.text(NO_RULE, small=True)


def _table(page: Page, result: Result, checks: list[Check], caption: Message) -> None:
    columns: dict[object, common.Column] = {msg("Where"): lambda check: names.check_place(check) or None}
    widths = [3.0]
    if isinstance(result.details, AttenuatorDetails) and checks[0].quantity == "attenuation_error":
        measured = {(row.frequency_hz, row.setting_db): row.measured_db for row in result.details.attenuations}
        columns[msg("Measured attenuation")] = lambda check: round_value(
            measured[check.frequency_hz or 0.0, check.setting or 0.0], check.error or 0.001
        )
        widths.append(1.7)
    columns[msg("Value")] = lambda check: names.value_text(check, unit=False)
    columns["U"] = lambda check: check.uncertainty and round_error(check.uncertainty.expanded)
    columns["k"] = coverage_factor
    widths += [1.3, 1.1, 1.3]
    if any(check.statement for check in checks):
        columns[msg("Limit")] = lambda check: names.limits_text(check, unit=False)
        columns[msg("P_(c), %")] = _probability
        columns[common.OUTCOME] = common.outcome
        widths += [1.4, 1.0, 2.2]
    rows = ([column(check) for column in columns.values()] for check in checks)
    page.table(list(columns), rows, caption=caption, widths=widths, marked=map(common.troubled, checks))

"""A calibration's verdicts. They follow from U and the decision rule, and not from the standard's ratio of errors."""

from poverka.metrology import conformity
from poverka.metrology.conformity import DecisionRule
from poverka.metrology.decisions import Verdict
from poverka.metrology.rounding import round_error
from poverka.metrology.text import Message, msg
from poverka.records import names
from poverka.records.result import NOT_CONFORMING, Check

# The standards' findings on the limits and on the bench's accuracy, for which U now speaks.
SUPERSEDED = {"out_of_limits", "too_coarse", "random_error", "vswr_meter_too_coarse", "load_too_coarse", "no_class"}


def restate(check: Check, rule: DecisionRule | None, decisive: bool) -> tuple[str, Message] | None:
    """Give the check its U and its verdict. Returns the code and the words of a finding, unless it passes.

    With no rule it has no limits either, and a pass says only that its value and U can be stated.
    """
    budget, check.allowed_error, check.terms = check.uncertainty, None, {}
    check.error = budget.expanded if budget else None
    if rule is None:
        check.lower = check.upper = check.conformity_probability = None
        check.near_limit = False
    if check.verdict is None:
        return None
    if not (decisive and budget):  # the run has its reason already
        check.verdict = Verdict.INCONCLUSIVE
        return None
    check.verdict = Verdict.PASS
    if not (rule and check.limited):
        return None
    check.statement = conformity.state(rule, check.value, budget.expanded, check.lower, check.upper)
    check.verdict = conformity.VERDICTS[check.statement]
    if check.verdict is Verdict.PASS:
        return None
    text = msg("{check}: {value} with U = {expanded}, against a limit of {limits}: {statement}")
    return NOT_CONFORMING, text.given(
        check=names.check_name(check),
        value=names.value_text(check),
        expanded=round_error(budget.expanded),
        limits=names.limits_text(check),
        statement=names.STATEMENTS[check.statement],
    )

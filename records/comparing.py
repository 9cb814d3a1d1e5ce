"""A stored result against the one that its journal gives under today's rules."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from poverka.metrology.decisions import Verdict, within
from poverka.metrology.text import Message, msg
from poverka.records.details import NetworkDetails
from poverka.records.editions import Change, changes_since
from poverka.records.names import VERDICTS, check_name, error_text, value_text
from poverka.records.result import Check, Result, verdict_of

_OUTCOME = ["verdict", "findings", "reasons"]


@dataclass
class Comparison:
    """`changes` are those of the rules that make this run come out otherwise."""

    faults: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)


class _Difference(NamedTuple):
    key: str
    old: Any
    new: Any

    def said(self) -> Message:
        text = msg("{key} is {old} in the result, and {new} by the journal")
        return text.given(key=self.key, old=f"{self.old!r:.80}", new=f"{self.new!r:.80}")


def compare(kept: Result, today: Result, sealed: bool) -> Comparison:
    """`sealed` says that the journal vouches for every word of the stored result."""
    if kept.edition > today.edition:
        cause = msg("It was judged by edition {old} of the rules, and this version knows only edition {new}")
        return Comparison([cause.given(old=kept.edition, new=today.edition)])
    found, changes = Comparison(), changes_since(kept.edition, today)
    compared = _with_checks_of(kept, today, changes)
    kept_data, today_data = compared.model_dump(mode="json"), today.model_dump(mode="json")
    facts = [key for key in kept_data if key not in {*_OUTCOME, "edition"}]
    for difference in _differences_in(facts, kept_data, today_data):
        change = next((change for change in changes if _explains(change, difference.key, today)), None)
        if change is None:
            found.faults.append(difference.said())
        elif change not in found.changes:
            found.changes.append(change)
    found.changes += _with_other_outcome(today, changes, found.changes)

    if found.changes:
        found.notes += _changed_checks(compared, today)
        if not _hangs_together(kept):
            found.faults.append(msg("The result's verdicts do not follow from its own values and limits"))
    elif sealed or kept.edition < today.edition:
        # Its words may be another version's, and a later version may have more to remark.
        outcomes = (_outcome(result, coded=kept.edition > 1) for result in (kept, today))
        found.faults += [difference.said() for difference in _differences(*outcomes, key="")]
    else:
        found.faults += [each.said() for each in _differences_in(_OUTCOME, kept_data, today_data)]
    return found


def _changed_checks(kept: Result, today: Result) -> Iterator[Message]:
    """Those that a document would now print otherwise."""
    for old, new in zip(kept.checks, today.checks, strict=False):
        if str(_stated(old)) != str(_stated(new)):
            name = check_name(old, isinstance(kept.details, NetworkDetails))
            yield msg("{check}: {old}; under today's rules {new}", check=name, old=_stated(old), new=_stated(new))


def _stated(check: Check) -> Message:
    verdict: Message | str
    if check.verdict:
        verdict = VERDICTS[check.verdict]
    else:
        verdict = "—"
    text = msg("{value} with an error of {error}, {verdict}")
    return text.given(value=value_text(check), error=error_text(check) or "—", verdict=verdict)


def _with_checks_of(kept: Result, today: Result, changes: list[Change]) -> Result:
    """A changed rule may need data that the old one did without. The checks that it now lacks are not compared."""
    if len(kept.checks) <= len(today.checks):
        return kept
    changed = {change.quantity for change in changes}
    made = set(map(_place, today.checks))
    checks = [check for check in kept.checks if check.quantity not in changed or _place(check) in made]
    return kept.model_copy(update={"checks": checks})


def _place(check: Check) -> tuple[object, ...]:
    return check.quantity, check.sensor, check.frequency_hz, check.setting, check.range_w, check.mark


def _explains(change: Change, key: str, today: Result) -> bool:
    if in_check := re.match(r"checks\[(\d+)]\.(\w+)", key):
        quantity = today.checks[int(in_check[1])].quantity
        return change.quantity in (None, quantity) and in_check[2] in change.fields
    return key.startswith(change.keys)


def _with_other_outcome(today: Result, changes: list[Change], known: list[Change]) -> list[Change]:
    """The changes that show only in a new reason for the verdict."""
    reasons = {finding.code for finding in today.findings if finding.verdict}
    return [change for change in changes if change.finding in reasons and change not in known]


def _outcome(result: Result, coded: bool) -> dict[str, Any]:
    """The verdict and the kinds of its reasons. Before there were codes, only their number says anything."""
    reasons = [finding for finding in result.findings if finding.verdict]
    kinds = sorted(f"{finding.verdict} {finding.code}" if coded else f"{finding.verdict}" for finding in reasons)
    return {"verdict": result.verdict.value, "findings": kinds, "reasons": len(result.reasons)}


def _hangs_together(result: Result) -> bool:
    """What can be asked of a result without the rules that made it."""
    for check in result.checks:
        inside = within(check.value, check.lower, check.upper)
        if (check.verdict is Verdict.PASS and not inside) or (check.verdict is Verdict.FAIL and inside):
            return False
    return result.verdict is verdict_of(result.checks, result.findings)


def _differences_in(keys: list[str], old: dict[str, Any], new: dict[str, Any]) -> Iterator[_Difference]:
    for key in keys:
        yield from _differences(old[key], new[key], key=key)


def _differences(old: Any, new: Any, *, key: str) -> Iterator[_Difference]:
    """Another processor or library may differ in a number's last digits."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), key=f"{key}.{name}" if key else name)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (first, second) in enumerate(zip(old, new, strict=True)):
            yield from _differences(first, second, key=f"{key}[{index}]")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new):
            yield _Difference(key, old, new)
    elif old != new:
        yield _Difference(key, old, new)

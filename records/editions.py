"""The editions of the rules, and what each changed. docs/records.md says how the audit uses them.

Old rules are not kept. When a released rule changes what follows from a journal, raise `EDITION` and add a row here.
"""

from dataclasses import dataclass

from poverka.metrology.text import Message, msg
from poverka.records.result import Result

EDITION = 2

_ERROR = ("error", "error_range", "terms", "uncertainty", "near_limit", "verdict")


@dataclass(frozen=True)
class Change:
    """What may come out otherwise when a run of an earlier edition is recomputed.

    The `fields` are those of each check of this `quantity`, or with none of every check. `keys` are other parts of the
    result, by how they begin. A change with a `finding` concerns only a run that now has a finding of that code.
    """

    edition: int
    summary: Message
    fields: tuple[str, ...]
    quantity: str | None = None
    method: str | None = None
    finding: str | None = None
    keys: tuple[str, ...] = ()

    def concerns(self, today: Result) -> bool:
        if self.method not in (None, today.method):
            return False
        return self.finding is None or any(finding.code == self.finding for finding in today.findings)


CHANGES = (
    Change(
        2,
        msg("formula 30 no longer counts the deviation at f₀ twice"),
        quantity="basic_error",
        fields=("value", *_ERROR),
    ),
    Change(
        2,
        msg("an analyzer's error is taken at the whole loss that it reads"),
        quantity="attenuation_error",
        method="analyzer",
        fields=("lower", "upper", "clause", *_ERROR),  # with a ratio of 1:2 the limit depends on the error
    ),
    Change(
        2,
        msg("an attenuation meter's error is taken at the graduated attenuation, and not at the dial's mark"),
        quantity="attenuation_error",
        method="attenuation-meter",
        fields=("lower", "upper", "clause", *_ERROR),
    ),
    Change(
        2,
        msg("a sliding load's extremes are sought between its positions, and its error counts the meter's VSWR"),
        quantity="isolation",
        method="sliding-load",
        fields=("value", "frequency_hz", "lower", "bound", *_ERROR),
        keys=("details.traces",),
    ),
    Change(
        2,
        msg("with a sliding load, the standard gives the error for a device of any VSWR"),
        method="sliding-load",
        fields=("verdict",),
    ),
    Change(
        2,
        msg("the limit on the loads' VSWR does not bind an analyzer that was not connected"),
        method="voltmeter",
        fields=("verdict",),
    ),
    Change(
        2,
        msg("a reference's validity is judged by the latest time in the journal"),
        finding="clock",
        fields=("verdict",),
        keys=("instruments",),
    ),
)


def changes_since(edition: int, today: Result) -> list[Change]:
    """Those that concern a run of that edition, whose result is now `today`."""
    return [change for change in CHANGES if change.edition > edition and change.concerns(today)]

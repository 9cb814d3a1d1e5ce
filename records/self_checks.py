"""The bench's self-checks, as the journal and the result hold them, and in words."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal

from pydantic import Field

from poverka.metrology.rounding import round_error
from poverka.metrology.terms import role_name
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db
from poverka.records.details import Model

CheckName = Literal["settling", "zero", "response", "leakage", "noise"]


class SelfCheck(Model):
    """One check of one meter. It has failed if it has a `cause`."""

    check: CheckName
    role: str
    cause: str | None = None
    residue: float = 0.0  # what may be left, as a share of the reading; of leakage, as a share of its amplitude
    figures: dict[str, float] = Field(default_factory=dict)


NAMES: dict[CheckName, Message] = {
    "settling": msg("Settling"),
    "zero": msg("Zero"),
    "response": msg("Response"),
    "leakage": msg("Leakage"),
    "noise": msg("Noise"),
}
_CAUSES = {
    "unsettled": msg(
        "its reading had not settled after {seconds}. Let the meter and the generator warm up, "
        "or raise `self_checks.longest_wait`"
    ),
    "hurried": msg("it needs {seconds} to settle, and was read sooner. Wait as long as each instruction says"),
    "restless": msg(
        "with RF off it had not come to rest after {seconds}, so its zero cannot be trusted. Let its head cool, "
        "or raise `self_checks.longest_wait`"
    ),
    "zero": msg(
        "its zero does not hold: with RF off it shows {share} of the signal. "
        "Let it warm up, shield it from draughts, and check that RF is really off"
    ),
    "frozen": msg(
        "it does not respond: its reading is frozen, and stays the same when the power changes. "
        "Check its hold or trigger mode, its sensor and its leads"
    ),
    "dead": msg(
        "it does not respond to RF: its reading is frozen at zero, or no power reaches it. "
        "Check the chain, the detector and its leads"
    ),
    "response": msg(
        "it does not respond as it should: a change of {change_db} showed as {shown_db}. "
        "Check that the change was made, and that the meter is linear in power and not overloaded"
    ),
    "coupling": msg(
        "it shows {off_db} against what the other meter and the job's `coupling` lead one to expect. "
        "Check that the coupler is not turned round, and check `coupling`"
    ),
    "leakage": msg(
        "leakage round the chain is only {below_db} below the balance, and must be {needed_db} below it. "
        "Tighten the joints, and screen the generator and the detector or move them apart"
    ),
    "noise": msg(
        "its noise is {share} of the signal, and averaging cannot make it small enough. "
        "It needs {more_db} more power, or a quieter meter"
    ),
}


def _percent(share: float) -> Quantity:
    return Quantity(float(round_error(max(100 * share, 0.01))), "%")


def _figure(name: str, value: float) -> object:
    if name == "seconds":
        return Quantity(round(value), "s")
    if name == "share":
        return _percent(value)
    return db(round(value, 1))


def why(failed: SelfCheck) -> Message:
    """The cause of a failure, with what to do."""
    figures = {name: _figure(name, value) for name, value in failed.figures.items()}
    cause = _CAUSES[failed.cause or ""].given(**figures)
    return msg("{place}: {cause}", place=role_name(failed.role), cause=cause)


def worst(found: Iterable[SelfCheck]) -> list[SelfCheck]:
    """One for each check of each meter: the first that failed, or else the one that left most."""
    kept: dict[tuple[str, str], SelfCheck] = {}
    for each in found:
        before = kept.get((each.check, each.role))
        if before is None or is_worse(each, before):
            kept[each.check, each.role] = each
    return list(kept.values())


def is_worse(new: SelfCheck, old: SelfCheck) -> bool:
    """Whether `new` says more against the meter than `old` did."""
    return not old.cause and bool(new.cause or new.residue > old.residue)


def lines(found: list[SelfCheck]) -> Iterator[Message]:
    """A line for each kind of check."""
    for check, name in NAMES.items():
        meters = tuple(
            Message("{role} — {outcome}").given(role=role_name(each.role), outcome=_outcome(each))
            for each in found
            if each.check == check
        )
        if meters:
            yield msg("{place}: {cause}", place=name, cause=meters)


def _outcome(found: SelfCheck) -> Message:
    figures = {name: _figure(name, value) for name, value in found.figures.items()}
    residue = _percent(found.residue)
    if found.cause:
        return msg("FAILED")
    if found.check == "response":
        return msg("a change of {change_db} showed as {shown_db}").given(**figures)
    if found.check == "leakage":
        below_db = math.floor(-20 * math.log10(max(found.residue, 1e-6)))
        return msg("at least {below} below the balance", below=db(below_db))
    if found.check == "noise" and found.figures["count"] > 1:
        return msg("{residue} in the mean of {count} readings", residue=residue, count=round(found.figures["count"]))
    if found.check == "noise":
        return Message("{residue}").given(residue=residue)
    if "unwatched" in found.figures:
        return msg("left to the operator")
    if "seconds" in figures:
        return msg("within {residue} after {seconds}", residue=residue, seconds=figures["seconds"])
    return msg("within {residue}", residue=residue)

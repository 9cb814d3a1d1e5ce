"""What the operator is shown before the end, while an entry can still be corrected or a block made again."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from poverka.drivers.operator import Notice
from poverka.metrology.decisions import excess, within
from poverka.metrology.text import BadValueError, Message, msg, one_a_line
from poverka.records import blocks, names
from poverka.records.logbook import Block, Logbook
from poverka.records.result import Check
from poverka.sequences.engine.dialogue import Dialogue
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.method import Method
from poverka.sequences.jobs.job import Job

_MOST_SHOWN = 6


def checks_so_far(job: Job, judge: Callable[[Any, Logbook, Judgement], object], logbook: Logbook) -> list[Check]:
    """Of a run in progress, for display alone: later readings may change them."""
    judgement = Judgement(decisive=True, numbered_ports=job.has_numbered_ports(), budgets=job.is_calibration())
    with suppress(BadValueError, LookupError):  # the judge has come to what is not measured yet
        judge(job, logbook.within(), judgement)
    if job.is_calibration():
        judgement.restate(getattr(job, "decision_rule", None))
    return judgement.checks


def review(job: Job, method: Method[Any], logbook: Logbook, ask: Dialogue) -> None:
    """Show the values that are outside their limits, and offer to measure again those that only just are."""
    checks = checks_so_far(job, method.judge, logbook)
    outside = [each for each in checks if not within(each.value, each.lower, each.upper)]
    if not outside:
        return
    lines = [msg("These values are outside their limits. A slip in an entry can still be corrected.")]
    lines += [_line(check, job.has_numbered_ports()) for check in outside[:_MOST_SHOWN]]
    if len(outside) > _MOST_SHOWN:
        lines.append(msg("and {count} more", count=len(outside) - _MOST_SHOWN))
    ask.operator.tell(Notice("warning", one_a_line(lines)))
    if ask.takes_offers and ask.can_repeat and (doubtful := _doubtful(logbook, list(filter(_is_near, outside)))):
        ask.offer_repeat(doubtful, msg("a value missed its limit by less than its error"))


def _is_near(check: Check) -> bool:
    return bool(check.error and excess(check.value, check.lower, check.upper) < check.error)


def _doubtful(logbook: Logbook, near: list[Check]) -> list[Block]:
    """The blocks that these rest on. Each is offered once, so that nothing is measured until it happens to pass."""
    repeated = [(one.block.name, blocks.whereabouts(one.block)) for one in logbook.repeats]
    made = (block for block in logbook.standing() if blocks.can_repeat(block))
    fresh = (block for block in made if (block.name, blocks.whereabouts(block)) not in repeated)
    return [block for block in fresh if any(_rests_on(check, block) for check in near)]


def _rests_on(check: Check, block: Block) -> bool:
    if block.name != "network" and (block.name == "vswr") != (check.quantity == "vswr"):
        return False
    place = {key: getattr(check, key) for key in ("frequency_hz", "setting", "sensor", "state")}
    if check.quantity == "vswr" and check.ports:
        place["port"] = check.ports[0]
    where = blocks.whereabouts(block)
    return all(where.get(key, value) == value for key, value in place.items() if value is not None)


def _line(check: Check, numbered_ports: bool) -> Message:
    text = msg("– {check}: {value}, against {limits}")
    if _is_near(check):
        text = msg("– {check}: {value}, against {limits}. It misses by less than its error, and may be measured again")
    name = names.check_name(check, numbered_ports)
    return text.given(check=name, value=names.value_text(check), limits=names.limits_text(check))

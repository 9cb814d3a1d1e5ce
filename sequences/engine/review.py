"""What the operator is shown before the end, while an entry can still be corrected or a block made again."""

from contextlib import suppress
from typing import Any

from poverka.metrology.decisions import excess, within
from poverka.metrology.text import BadValueError, Message, msg, one_a_line
from poverka.records import names
from poverka.records.logbook import Logbook
from poverka.records.result import Check
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.method import Method
from poverka.sequences.jobs.job import Job

_MOST_SHOWN = 6


def checks_so_far(job: Job, method: Method[Any], logbook: Logbook) -> list[Check]:
    """Of a run in progress, for display alone: later readings may change them."""
    judgement = Judgement(decisive=True, numbered_ports=job.has_numbered_ports())
    with suppress(BadValueError, LookupError):  # the judge has come to what is not measured yet
        method.judge(job, logbook.within(), judgement)
    return judgement.checks


def review(job: Job, method: Method[Any], logbook: Logbook) -> Message | None:
    """The values that are outside their limits, or None if there are none."""
    outside = [each for each in checks_so_far(job, method, logbook) if not within(each.value, each.lower, each.upper)]
    if not outside:
        return None
    lines = [msg("These values are outside their limits. A slip in an entry can still be corrected.")]
    lines += [_line(check, job.has_numbered_ports()) for check in outside[:_MOST_SHOWN]]
    if len(outside) > _MOST_SHOWN:
        lines.append(msg("and {count} more", count=len(outside) - _MOST_SHOWN))
    return one_a_line(lines)


def _line(check: Check, numbered_ports: bool) -> Message:
    text = msg("– {check}: {value}, against {limits}")
    if check.error and excess(check.value, check.lower, check.upper) < check.error:
        text = msg("– {check}: {value}, against {limits}. It misses by less than its error, and may be measured again")
    name = names.check_name(check, numbered_ports)
    return text.given(check=name, value=names.value_text(check), limits=names.limits_text(check))

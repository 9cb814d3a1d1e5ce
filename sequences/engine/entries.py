"""The entries that a person has typed: which may be corrected late, and what each is called."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from poverka.drivers.operator.requests import REQUESTS, Reading, Request
from poverka.metrology.text import Message, msg
from poverka.records import blocks
from poverka.records.logbook import Block, Logbook, Observation, Record


class Typed(NamedTuple):
    """A reading that stands in a journal, with the request that it answered."""

    request: Reading
    seen: Observation
    title: Message


def steers(request: Request[Any], seen: Observation, block: Block) -> bool:
    """Whether the operator has since been told to set the bench by it. Another value would not undo that."""
    is_worst_frequency = getattr(request, "limits_db", None) is not None
    return is_worst_frequency or seen.name in ("mark", "voltage") or block.name == "null level"


def title(request: Request[Any], seen: Observation, block: Block) -> Message:
    """What it is of, and its value."""
    value = seen.value
    if isinstance(request, Reading):
        value = request.show(value)
    what = blocks.entry_title(seen.name, {**block.context, **seen.context})
    if blocks.can_repeat(block):
        what = (blocks.block_title(block.name, block.context), *blocks.entry_title(seen.name, seen.context))
    return msg("{place}: {cause}", place=what, cause=value)


def typed_readings(records: Iterable[Record], logbook: Logbook) -> dict[int, Typed]:
    """Those of a run that may be corrected, by the numbers of their records."""
    homes = {seen.seq: block for block in logbook.standing() for seen in block.observations}
    found, answer = {}, None
    for record in records:
        if record["type"] == "answer" and record["request"]["kind"] in ("read", "balance"):
            answer = record
        elif record["type"] == "observation":
            if answer and answer["value"] == record["value"] and record["seq"] in homes:
                request, seen = REQUESTS.validate_python(answer["request"]), logbook.observations[record["seq"]]
                if isinstance(request, Reading) and not steers(request, seen, homes[seen.seq]):
                    found[seen.seq] = Typed(request, seen, title(request, seen, homes[seen.seq]))
            answer = None
    return found

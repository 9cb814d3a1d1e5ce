"""What the judge makes of the self-checks in a block. A block that has none is judged without them."""

from collections.abc import Iterable

from poverka.records.logbook import Block
from poverka.records.self_checks import SelfCheck, worst

# Causes that a person may remove by looking over the chain.
WIRING = ("frozen", "dead", "response", "coupling", "leakage")


def failure(block: Block | None) -> SelfCheck | None:
    """The failed check that best explains the others: a frozen meter also fails to settle or to hold its zero."""
    if block:
        failed = [each for each in block.self_checks if each.cause]
    else:
        failed = []
    return min(failed, key=lambda each: each.check != "response", default=None)


def residues(blocks: Iterable[Block]) -> list[SelfCheck]:
    """What each check that passed has left, at most, in these blocks."""
    found = worst(each for block in blocks for each in block.self_checks)
    return [each for each in found if each.residue and not each.cause]

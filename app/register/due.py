"""What falls due, by the register and the archive together."""

from datetime import date
from typing import NamedTuple

from poverka.records.archive import due
from poverka.records.archive.runs import Item
from poverka.records.archive.search import Archive
from poverka.register.shelves import Register, item_of, valid_until


class Falling(NamedTuple):
    """An instrument of the register has its `entry`. Any other is known from its `run`."""

    item: Item
    state: due.State
    valid_until: date | None
    entry: str = ""
    run: str = ""


def falling_due(register: Register, archive: Archive, today: date) -> list[Falling]:
    """The lab's own instruments first. The register has the last word on them, unless one has failed here since."""
    horizon = due.horizon(today)
    archived = {each.item.identity(): each for each in due.falling_due(archive, today, horizon)}
    own = []
    for entry in register.entries("instruments"):
        item, day = item_of(entry.raw), valid_until(entry)
        known = archived.pop(item.identity(), None)
        if known and known.state == "unfit":
            own.append(Falling(item, "unfit", None, entry.name))
        elif day and day < today:
            own.append(Falling(item, "overdue", day, entry.name))
        elif day and day <= horizon:
            own.append(Falling(item, "due", day, entry.name))
    others = [
        Falling(each.item, each.state, each.valid_until, run=each.run.folder)
        for each in archived.values()
        if each.state in ("due", "overdue") or (each.reference and each.state == "unfit")
    ]
    return sorted(own, key=lambda each: each.valid_until or date.min) + others

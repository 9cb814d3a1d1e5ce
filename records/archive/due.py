"""What falls due: the devices that were verified here, and the references that were used for it."""

from datetime import date, timedelta
from typing import Any, Literal, NamedTuple

from poverka.records.archive.runs import Identity, Item, RunSummary
from poverka.records.archive.search import Archive
from poverka.records.standards import certifies

State = Literal["unfit", "overdue", "due", "unknown", "valid"]
_ORDER: tuple[State, ...] = ("unfit", "overdue", "due", "unknown")
_AHEAD = timedelta(days=60)


class Due(NamedTuple):
    """`run` is the one that says so. `reference` is true of whatever has stood on a bench."""

    item: Item
    reference: bool
    state: State
    valid_until: date | None
    run: RunSummary

    def data(self) -> dict[str, Any]:
        return self.item._asdict() | {
            "reference": self.reference,
            "state": self.state,
            "valid_until": self.valid_until and self.valid_until.isoformat(),
            "folder": self.run.folder,
        }


class _Word(NamedTuple):
    """The last word on one instrument."""

    item: Item
    run: RunSummary
    valid_until: date | None
    unfit: bool = False

    def state(self, today: date, until: date) -> State:
        if self.unfit:
            return "unfit"
        if self.valid_until is None:
            return "valid" if self.run.only_once else "unknown"
        if self.valid_until < today:
            return "overdue"
        if self.valid_until <= until:
            return "due"
        return "valid"

    def outranks(self, stated: date) -> bool:
        return self.unfit or (self.valid_until is not None and self.valid_until > stated)

    def mentions(self, query: str) -> bool:
        items = self.run.holding(self.item)
        return all(any(item.mentions(word) for item in items) for word in query.split())


def horizon(today: date) -> date:
    return today + _AHEAD


def falling_due(
    archive: Archive, today: date, until: date, device: str | None = None, since: date | None = None
) -> list[Due]:
    """Whatever is unfit, runs out by `until`, or passed with no interval given. The most urgent come first.

    `since` leaves out what has been neither verified nor used from that day on.
    """
    words: dict[Identity, _Word] = {}
    stated: dict[Identity, date] = {}
    seen: dict[Identity, date] = {}
    for run in archive.real():
        for item, day in run.references:
            key = item.identity()
            # A bench file that keeps its old date must not undo a verification made here.
            if key in stated:
                news = stated[key] != day
            else:
                news = not (key in words and words[key].outranks(day))
            if news:
                words[key] = _Word(item, run, day)
            stated[key], seen[key] = day, run.day
        for item in _verified(run):
            model, serial = item.identity()
            key = model, serial or f" {run.folder}"  # devices with no number cannot answer for each other
            words[key], seen[key] = _Word(item, run, run.valid_until, run.verdict == "fail"), run.day
    found = [
        Due(word.item, key in stated, state, word.valid_until, word.run)
        for key, word in words.items()
        if (state := word.state(today, until)) != "valid"
        and seen[key] >= (since or date.min)
        and word.mentions(device or "")
    ]
    return sorted(found, key=lambda due: (_ORDER.index(due.state), due.valid_until or due.run.day, due.item))


def _verified(run: RunSummary) -> list[Item]:
    """What this run decides on. A wattmeter's sensors may come on different days, so each has its own date."""
    if not (certifies(run.sequence) and run.decisive):
        return []
    return [sensor for sensor in run.sensors if sensor.serial] or [run.device]

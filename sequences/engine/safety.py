"""Keeps track of every RF source, and gets them all off."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Thread

from poverka.drivers.operator import Notice, Operator, part_name
from poverka.drivers.operator.requests import Part
from poverka.drivers.roles import Source
from poverka.drivers.state import Linked, LinkError
from poverka.metrology.text import Message, msg
from poverka.records.journal import Journal
from poverka.sequences.engine.listing import Listing
from poverka.sequences.jobs.job import Job

_HEAD_START_S = 0.1  # so long one source's link may keep the next source waiting


def alarm_text(part: Part) -> Message:
    """What the operator is told of a source that is not known to be off."""
    return msg("RF MAY BE ON. Switch it off by hand now: {part}", part=part_name(part))


def _cut(source: Linked) -> None:
    with suppress(BaseException):
        source.cut()


def _begin_cut(source: Linked) -> Thread | None:
    """In a thread, since even a write may block on a link that is dead or has to be opened again."""
    thread = Thread(target=_cut, args=(source,), daemon=True)
    try:
        thread.start()
    except RuntimeError:  # the system has no thread to give
        _cut(source)
        return None
    thread.join(_HEAD_START_S)
    return thread


class Safety:
    """Every source is switched through this."""

    def __init__(self, job: Job, operator: Operator, journal: Journal, listing: Listing) -> None:
        self._job, self._operator, self._journal, self._listing = job, operator, journal, listing
        self._sources: dict[str, Source] = {}
        # A source is taken as live until it is known to be off.
        self._off: set[str] = set()
        self._asked_on: set[str] = set()
        self.switched: Callable[[str, bool], None] = lambda *_: None  # told of each source that has been switched
        self.unreached: set[str] = set()  # sources that could not be switched off as the session began

    def switch(self, role: str, on: bool) -> None:
        if on:
            self._off.discard(role)
            self._listing.consequences.pop(role, None)
            self._asked_on.add(role)
            self._journal.append("rf", role=role, on=True)  # first, so that no journal ends on "off" with RF on
            self._sources[role].switch(True)
            self.switched(role, True)
        elif role not in self._off and role not in self._listing.consequences:
            self._sources[role].switch(False)
            self.switched(role, False)
            if self._sources[role].by_hand and self._listing.actions:  # it is live until the operator says otherwise
                self._listing.consequences[role] = partial(self._take_as_off, role)
            else:
                self._take_as_off(role)

    def _take_as_off(self, role: str) -> None:
        self._off.add(role)
        self._journal.append("rf", role=role, on=False)

    def all_off(self) -> None:
        for role in self._live(by_hand=False) + self._live(by_hand=True):
            self.switch(role, False)

    def is_off(self, role: str) -> bool:
        return role in self._off

    def add(self, role: str, source: Source) -> None:
        self._sources[role] = source

    def _live(self, by_hand: bool) -> list[str]:
        return [role for role, s in self._sources.items() if s.by_hand == by_hand and role not in self._off]

    def cut_remote(self) -> dict[str, Thread | None]:
        """Tell each live source with a link to switch off. Nothing is waited for or recorded, so any thread may."""
        cuts = {}
        for role in self._live(by_hand=False):
            with suppress(BaseException):
                if isinstance(source := self._sources[role], Linked):
                    cuts[role] = _begin_cut(source)
        return cuts

    def remote_off(self) -> None:
        """Waits for no person and raises nothing. What goes wrong with one source keeps no other on."""
        remote, cuts = self._live(by_hand=False), self.cut_remote()
        for role in remote:
            while (cut := cuts.get(role)) and cut.is_alive():
                with suppress(KeyboardInterrupt):
                    cut.join()
            self._insist(role)

    def shut_down(self, can_wait: bool) -> None:
        """The way out after a fault."""
        self._listing.drop()
        self.remote_off()
        by_hand = [role for role in self._live(by_hand=True) if role in self._asked_on]
        for role in dict.fromkeys(self._live(by_hand=False) + self._on_trust() + by_hand + sorted(self.unreached)):
            self.alarm(role)
        with suppress(BaseException):
            if can_wait:
                for role in by_hand:
                    self.switch(role, False)

    def alarm(self, role: str) -> None:
        with suppress(Exception):
            self._operator.tell(Notice("alarm", alarm_text(self._job.equipment(role).part(role))))

    def _insist(self, role: str) -> None:
        for _ in range(2):
            with suppress(BaseException):
                try:
                    self.switch(role, False)
                except LinkError:
                    return  # the driver has had its retries, and the alarm must not wait for more

    def _on_trust(self) -> list[str]:
        """Sources that have been on, and cannot say that they are off."""
        sources = self._sources.items()
        return [role for role, s in sources if isinstance(s, Linked) and not s.confirms_off and role in self._asked_on]

    def unconfirmed_remote(self) -> list[str]:
        """The sources with a link that are not known to be off."""
        return self._live(by_hand=False)

    def unconfirmed(self) -> list[str]:
        live = self._live(by_hand=False) + self._on_trust() + self._live(by_hand=True)
        return list(dict.fromkeys(live + sorted(self.unreached)))

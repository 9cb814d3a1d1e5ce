"""The sources of RF, for when no run is left to see to them."""

from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NoReturn

from poverka.bench.instruments import open_role
from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Part, Request
from poverka.drivers.roles import Source
from poverka.drivers.state import Linked, silence
from poverka.drivers.transport import locks
from poverka.metrology.text import PoverkaError, msg
from poverka.panel.forms.values import found
from poverka.records.archive.search import open_archive
from poverka.records.folder import JOURNAL
from poverka.records.journal import read_journal
from poverka.records.logbook import Record
from poverka.records.result import Text
from poverka.sequences.engine.safety import alarm_text
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.link_rules import connections

_OF_RF = ("generator", "swr_meter")


def _nobody(request: Request[Any]) -> NoReturn:
    raise StoppedError(msg("the panel was closed"))


def remote_sources(job: Job) -> list[str]:
    """With the supplies, which a run also switches off on its way out."""
    return [role for role, _, _ in connections(job) if job.equipment(role).family in (*_OF_RF, "supply")]


def rf_sources(job: Job) -> list[str]:
    """Not every VSWR meter is one: a slotted line is fed by the generator. No link is opened."""
    roles, remote = (role for role in job.instruments() if job.equipment(role).family in _OF_RF), remote_sources(job)
    return [role for role in roles if role in remote or isinstance(open_role(job, role, _nobody), Source)]


def switch_off(job: Job, role: str) -> bool:
    """True if the source itself then says that it is off."""
    with suppress(Exception), closing(open_role(job, role, _nobody)) as source:  # the alarm stays, whatever the fault
        if isinstance(source, Source) and isinstance(source, Linked) and not source.by_hand:
            silence(source)
            source.identify()
            source.switch(False)
            return source.confirms_off
    return False


def alarm(part: Part) -> Text:
    return Text.of(alarm_text(part))


def left_on(records: Sequence[Record]) -> list[Part]:
    """By the journal's last word on each source."""

    def part(role: str) -> Part:
        model, serial = (found(records[0], ("job", "bench", role, key)) for key in ("model", "serial"))
        return Part(role=role, model=str(model or ""), serial=str(serial or ""))

    states = {record["role"]: record["on"] for record in records if record["type"] == "rf"}
    return [part(role) for role, on in states.items() if on]


def inherited_alarms(runs: Path) -> list[Text]:
    """What the latest real run left on, if it was cut off before this panel started."""
    with suppress(PoverkaError, OSError):
        last = next((run for run in reversed(open_archive(runs).runs) if not run.simulated), None)
        if last and last.verdict == "unfinished":
            folder = runs / last.folder
            locks.claim_folder(folder)()  # refused while it goes on in another window
            return [alarm(part) for part in left_on(read_journal(folder / JOURNAL))]
    return []

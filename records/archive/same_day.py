"""The devices that have been verified on a day. A tired person types the last number again, or gives a sheet twice."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime
from itertools import islice
from pathlib import Path

from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.archive.runs import Item
from poverka.records.documents.amendments import amended
from poverka.records.folder import RESULT, load_result
from poverka.records.result import Result

_MOST_LOOKED_AT = 50_000  # the folder that `--out` lies in may be any


def verified_on(day: date | None, root: Path, devices: Iterable[Item]) -> list[Message]:
    """A warning for each of these that has a real run of that day, or of today, in this folder or in a batch there."""
    today = datetime.now().astimezone().date()
    day = day or today
    times = {}
    for result in sorted(_finished_on(root, day), key=lambda result: result.finished):
        if not (result.simulated or result.annulment):
            times[Item(result.device.model, result.device.serial or "").identity()] = (
                result.transcribed or result.finished
            )
    known = (device for device in devices if device.identity() in times)
    if day != today:
        text = msg("{device} has a verification of {day} already. Has this sheet been recorded before?")
        return [text.given(device=device.name(), day=day) for device in known]
    text = msg("{device} has been verified today already, at {time}. Is the serial number right?")
    return [text.given(device=device.name(), time=f"{times[device.identity()]:%H:%M}") for device in known]


def _finished_on(root: Path, day: date) -> Iterator[Result]:
    """A folder that has not changed since that day began holds none."""

    def changed_in(folder: Path) -> list[Path]:
        found = []
        with suppress(OSError):
            for path in islice(folder.iterdir(), _MOST_LOOKED_AT):
                with suppress(OSError):
                    if path.is_dir() and datetime.fromtimestamp(path.stat().st_mtime).astimezone().date() >= day:
                        found.append(path)
        return found

    for folder in changed_in(root):
        for run in (folder, *changed_in(folder)):
            with suppress(OSError, BadValueError):
                if (run / RESULT).exists() and (result := load_result(run)).finished.date() == day:
                    yield amended(run, result)

"""`poverka filing`: what the state registers are still owed, and taking in Аршин's answer."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Lang
from poverka.metrology.days import parse_day
from poverka.metrology.text import BadValueError, Message, msg
from poverka.operators.screen import Screen
from poverka.records.archive.search import Archive, open_archive
from poverka.register.filing import IN_A_FILE, LOOKING_BACK, owed, take_answer
from poverka.register.shelves import Register
from poverka.sequences.jobs.inputs.cells import MOST_BYTES
from poverka.sequences.jobs.inputs.files import read_bytes


def command(
    folder: Annotated[Path, typer.Argument(help=str(msg("The folder that holds the runs, at any depth.")))] = Path(
        "runs"
    ),
    since: Annotated[
        str | None, typer.Option(metavar="DAY", help=str(msg("From this day (default: a year ago).")))
    ] = None,
    answer: Annotated[Path | None, typer.Option(metavar="FILE", help=str(msg("What Arshin has answered.")))] = None,
    upload: Annotated[Path | None, typer.Option(metavar="FILE", help=str(msg("The file that it answers.")))] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka filing`."""
    with reporting(lang) as screen:
        archive = open_archive(folder)
        screen.warn(archive.warnings())
        if answer and upload:
            _take(screen, archive, upload, answer)
        elif answer or upload:
            raise BadValueError(msg("--answer and --upload go together"))
        else:
            _list(screen, archive, since)


def _take(screen: Screen, archive: Archive, upload: Path, answer: Path) -> None:
    taken = take_answer(archive, read_bytes(upload, MOST_BYTES), read_bytes(answer, MOST_BYTES))
    for path, number in taken.numbered.items():
        screen.show(msg("{place}: {cause}", place=path, cause=number))
    screen.warn(taken.warnings)
    screen.show(msg("Runs that got their numbers: {count}. Print their documents anew.", count=len(taken.numbered)))


def _list(screen: Screen, archive: Archive, since: str | None) -> None:
    today = datetime.now().astimezone().date()
    found = owed(Register(Path()), archive, parse_day(since) if since else today - LOOKING_BACK)
    for run, by in found:
        where = msg("Rosaccreditation") if run.record_number else msg("Arshin")
        path = archive.root / run.folder
        line = msg("{where}, by {day}: {device}, {path}", where=where, day=by, device=run.device.name(), path=path)
        if run.awaits_record:
            line = Message("{a} ({b})").given(a=line, b=IN_A_FILE.given(day=run.arshin_day))
        screen.show(line, "red" if by < today else "")
    screen.show(msg("Not yet filed: {count}", count=len(found)))

"""`poverka blank`: an empty sheet, for readings that are taken on paper."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import JobPath, Lang
from poverka.metrology.text import BadValueError, msg, system_cause
from poverka.metrology.wattmeter import FEWEST_OBSERVATIONS, MOST_OBSERVATIONS
from poverka.records.folder import write_whole
from poverka.records.languages import language
from poverka.sequences.loading import load_job
from poverka.sheets.blank import USUAL_OBSERVATIONS, blank_of
from poverka.sheets.printing import FORMS


def command(
    job: JobPath,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help=str(msg("The file to write: .pdf or .xlsx.")), show_default=False)
    ],
    observations: Annotated[
        int,
        typer.Option(
            min=FEWEST_OBSERVATIONS,
            max=MOST_OBSERVATIONS,
            help=str(msg("Room for so many observations at each point of a wattmeter.")),
        ),
    ] = USUAL_OBSERVATIONS,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka blank`."""
    with reporting(lang) as screen:
        form, reader = out.suffix.casefold().removeprefix("."), language(str(lang or "ru"))
        if form not in FORMS:
            raise BadValueError(msg("{path}: the name must end in .pdf or .xlsx", path=out))
        if form == "xlsx" and out.exists():
            raise BadValueError(msg("{path} exists, and may hold readings; name another file", path=out))
        loaded = load_job(job)
        screen.warn(loaded.warnings)
        blank = blank_of(loaded, observations, reader.code)
        content = FORMS[form](blank, "" if loaded.batch else loaded.job.device.serial, reader)
        try:
            write_whole(out, content)
        except OSError as error:
            raise BadValueError(msg("cannot write to {path}: {cause}", path=out, cause=system_cause(error))) from error
        screen.show(msg("{place}: {cause}", place=msg("Blank {code}", code=blank.code), cause=out))

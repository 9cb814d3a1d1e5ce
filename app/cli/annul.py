"""`poverka annul`: taking away the force of a finished run."""

from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Lang, RunPath
from poverka.metrology.text import msg
from poverka.records.documents.amendments import amended, annul
from poverka.records.folder import load_result
from poverka.records.names import annulment_text, filed_text


def command(
    folder: RunPath,
    reason: Annotated[str, typer.Option(help=str(msg("Why it is annulled.")), show_default=False)],
    by: Annotated[str, typer.Option(metavar="NAME", help=str(msg("Who annuls it.")), show_default=False)],
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka annul`."""
    with reporting(lang) as screen:
        stored = load_result(folder)  # with no audit: a run that fails one can be annulled too
        annul(folder, stored, by, reason)
        result = amended(folder, stored)
        screen.show(annulment_text(result))
        screen.show(msg("Withdraw the documents that were handed out."))
        if filed := filed_text(result):
            screen.show(filed, "yellow")

"""`poverka reissue`: a finished run's documents anew, with a corrected name, number or reading."""

from typing import Annotated

import typer

from poverka.cli.common.summary import list_documents
from poverka.cli.ending import reporting
from poverka.cli.options import Lang, RunPath
from poverka.metrology.text import BadValueError, msg
from poverka.records.documents.amendments import amended
from poverka.records.folder import load_result
from poverka.records.names import VERDICTS, filed_text
from poverka.runs.documents import print_documents
from poverka.runs.reissue import Corrections, entries_of, reissue


def command(
    folder: RunPath,
    reason: Annotated[str, typer.Option(help=str(msg("Why it is reissued.")))] = "",
    by: Annotated[str, typer.Option(metavar="NAME", help=str(msg("Who reissues it.")))] = "",
    serial: Annotated[str, typer.Option(help=str(msg("The right serial number.")))] = "",
    model: Annotated[str, typer.Option(help=str(msg("The right model.")))] = "",
    owner: Annotated[str, typer.Option(help=str(msg("The right owner.")))] = "",
    verifier: Annotated[str, typer.Option(help=str(msg("The right name of the verifier.")))] = "",
    entry: Annotated[
        list[str] | None, typer.Option(metavar="NUMBER=VALUE", help=str(msg("The right reading.")))
    ] = None,
    entries: Annotated[
        bool, typer.Option("--entries", help=str(msg("Only list the readings, with their numbers.")))
    ] = False,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka reissue`."""
    with reporting(lang) as screen:
        if entries:
            for number, typed in entries_of(folder).items():
                screen.show(typed.title, before=f"{number:>6}  ")
            return
        corrections = Corrections(serial, model, owner, verifier, dict(map(_entry, entry or ())))
        target, result = reissue(folder.resolve(), by, reason, corrections)
        print_documents(target, result, lang)
        screen.show(msg("Verdict: {verdict}", verdict=VERDICTS[result.verdict]), "bold")
        list_documents(screen, target, result)
        screen.show(msg("Withdraw the documents that were handed out."))
        if filed := filed_text(amended(folder, load_result(folder))):
            screen.show(filed, "yellow")


def _entry(text: str) -> tuple[int, str]:
    number, _, value = (part.strip() for part in text.partition("="))
    if not (number.isdecimal() and value):
        raise BadValueError(msg("“{text}” is not NUMBER=VALUE", text=text))
    return int(number), value

"""`poverka audit`: whether a run folder is as it was written."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.summary import show_list
from poverka.cli.ending import reporting
from poverka.cli.options import Lang, RunPath
from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.records.documents.amendments import amended
from poverka.records.names import VERDICTS, annulment_text, recheck_text, reissue_texts
from poverka.sequences.audit import audit as audit_folder


def command(
    folder: RunPath,
    printed: Annotated[
        str | None, typer.Option("--hash", help=str(msg("The hash that the signed protocol prints.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka audit`."""
    with reporting(lang) as screen:
        sys.exit(audit(screen, folder, printed))


def audit(screen: Screen, folder: Path, printed_hash: str | None) -> int:
    """Show what the audit finds, and give the exit status."""
    if printed_hash is not None:
        printed_hash = re.sub(r"\s", "", printed_hash).lower()
        if not re.fullmatch("[0-9a-f]{8,64}", printed_hash):
            raise BadValueError(msg("--hash takes the protocol's hash, or at least its first 8 digits"))
    found = audit_folder(folder, printed_hash)
    show_list(screen, found.notes)
    if found.faults:
        screen.show(msg("The audit FAILED:"), "bold red")
        show_list(screen, found.faults)
        return 1
    screen.show(msg("The chain of {count} records is whole. Its last hash:", count=found.records))
    screen.show(found.journal_hash, "bold")
    if found.result is None:
        screen.show(msg("The run has no result yet. To go on: poverka resume {folder}", folder=folder), "yellow")
        return 3
    if found.result.simulated:
        screen.show(msg("SIMULATION: no real instrument was verified"), "yellow")
    show_list(screen, reissue_texts(found.result))
    if annulled := annulment_text(amended(folder, found.result)):
        screen.show(annulled, "bold red")
        return 3
    remark = recheck_text(found.result)
    if remark and found.result.overturned:
        screen.show(remark, "bold red")
        return 3
    if remark:
        screen.show(remark, "yellow")
        return 0
    screen.show(msg("The result follows from the journal: {verdict}", verdict=VERDICTS[found.result.verdict]), "green")
    return 0

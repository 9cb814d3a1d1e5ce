"""`poverka export`: writing runs in other formats."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.ending import reporting
from poverka.cli.options import Lang, Runs
from poverka.metrology.text import msg
from poverka.operators.screen import Screen
from poverka.records.exports.export import write_export
from poverka.records.languages import language
from poverka.register.filing import employees_in
from poverka.sequences.audit import audited_result


class Export(StrEnum):
    """The values of `--to`."""

    XLSX = "xlsx"
    CSV = "csv"
    ARSHIN = "arshin"
    DCC = "dcc"
    FSA = "fsa"
    FACTORS = "factors"


def command(
    folders: Runs,
    to: Annotated[Export, typer.Option(help=str(msg("The format.")), show_default=False)],
    out: Annotated[
        Path | None,
        typer.Option(help=str(msg("One file for all the runs; for csv, a folder (default: each run's folder)."))),
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka export`."""
    with reporting(lang) as screen:
        export(screen, folders, to.value, out, lang)


def export(screen: Screen, folders: Sequence[Path], kind: str, out: Path | None, lang: str | None) -> None:
    """Audit every folder, then write the files and name them."""
    results = {folder: audited_result(folder) for folder in folders}
    employees = employees_in(Path()) if kind == "fsa" else None
    written = write_export(kind, results, language(str(lang or "ru")), out, employees)
    screen.warn(written.warnings)
    for path in written.paths:
        screen.show(msg("Written: {path}", path=path))

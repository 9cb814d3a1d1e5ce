"""The command that searches past runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.shared import Json, Lang, commands, do

app = typer.Typer()


class Outcome(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    UNFINISHED = "unfinished"


@app.command()
def history(
    folder: Annotated[Path, typer.Argument(help="The folder that holds the runs, at any depth.")] = Path("runs"),
    device: Annotated[str | None, typer.Option(help="Parts of a model and a serial number.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DAY", help="From this day: 2026-12-21 or 21.12.2026.")] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DAY", help="Up to this day (with --due, default: 60 days ahead).")
    ] = None,
    verdict: Annotated[Outcome | None, typer.Option(help="Unfinished runs can be resumed.")] = None,
    drift: Annotated[bool, typer.Option("--drift", help="Show how the device's values have moved.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the drift: .png, .svg or .pdf.")] = None,
    due: Annotated[bool, typer.Option("--due", help="List the devices and references that fall due.")] = False,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Read every run again, and make a new index.")] = False,
    recheck: Annotated[
        bool, typer.Option("--recheck", help="List the runs whose verdict today's rules would change.")
    ] = False,
    json: Json = False,
    lang: Lang = None,
) -> None:
    """Find past runs, show a device's drift, or list what falls due."""
    wanted = {"device": device, "since": since, "until": until, "verdict": verdict}
    shown = {"drift": drift, "plot": plot, "due": due, "rebuild": rebuild, "recheck": recheck, "as_json": json}
    do(lang, lambda screen: commands("archive").history(screen, folder, **wanted, **shown))

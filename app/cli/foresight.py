"""The commands that answer questions by dry runs."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.shared import JobPath, Json, Lang, Seed, commands, do

app = typer.Typer()


@app.command()
def plan(job: JobPath, json: Json = False, lang: Lang = None) -> None:
    """Show a job's steps, time and expected errors. No instrument is touched."""
    do(lang, lambda screen: commands("foresight").plan(screen, job, json), as_json=json)


@app.command()
def risk(
    job: JobPath,
    devices: Annotated[int, typer.Option(metavar="N", help="How many to simulate.")] = 1000,
    seed: Seed = None,
    planted: Annotated[bool, typer.Option("--planted", help="Keep what [sim] plants, for every device.")] = False,
    unkind: Annotated[
        bool,
        typer.Option("--unkind", help="Give every second bench a slow, noisy, frozen or miswired meter, or a leak."),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plot: .png, .svg or .pdf (default: JOB-risk.png, here).")
    ] = None,
    json: Json = False,
    lang: Lang = None,
) -> None:
    """Count false accepts and rejects over simulated devices and benches."""
    do(
        lang,
        lambda screen: commands("foresight").risk(screen, job, devices, seed, planted, unkind, out, json),
        as_json=json,
    )

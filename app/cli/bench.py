"""The commands about instruments, real and simulated."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.shared import Faults, JobPath, Json, Lang, Seed, Sim, commands, do

app = typer.Typer()
sim_app = typer.Typer(help="The simulated bench.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(sim_app, name="sim")


@app.command()
def check(job: JobPath, sim: Sim = False, json: Json = False, fault: Faults = None, lang: Lang = None) -> None:
    """Open, identify and try every instrument of a job, with RF left off."""
    do(lang, lambda screen: commands("bench").check(screen, job, sim, json, fault or ()), as_json=json)


@app.command()
def instruments(
    model: Annotated[str | None, typer.Argument(help="A model, or how its name begins.")] = None,
    json: Json = False,
    lang: Lang = None,
) -> None:
    """List the known models, with the evidence for each."""
    do(lang, lambda screen: commands("bench").instruments(screen, model, json))


@app.command()
def replay(
    trace: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, or its trace.")], lang: Lang = None
) -> None:
    """Play a run's recorded traffic to the drivers again. No instrument is touched."""
    do(lang, lambda screen: commands("bench").replay(screen, trace))


@sim_app.command()
def serve(
    job: JobPath,
    seed: Seed = None,
    hands: Annotated[
        int, typer.Option(min=0, max=65535, metavar="PORT", help="The port for hand work (default: any).")
    ] = 0,
    fault: Faults = None,
    lang: Lang = None,
) -> None:
    """Serve the job's simulated instruments on loopback."""
    do(lang, lambda screen: commands("bench").serve(screen, job, seed, hands, fault or ()))

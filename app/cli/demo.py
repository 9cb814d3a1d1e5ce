"""`poverka demo`: two verifications on the simulated bench."""

from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.summary import summarise
from poverka.cli.ending import reporting
from poverka.cli.options import Lang
from poverka.metrology.text import msg
from poverka.operators.assisted import Unattended
from poverka.runs import examples
from poverka.runs.documents import print_documents
from poverka.runs.runner import new_folder, run_job
from poverka.sequences.loading import load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import simulate


def command(
    out: Annotated[Path, typer.Option(help=str(msg("Where the two run folders go.")))] = Path("runs"), lang: Lang = None
) -> None:
    """Declares the arguments of `poverka demo`."""
    with reporting(lang) as screen:
        for name in examples.DEMO:
            loaded = load_job(examples.path_of(name), simulated=True)
            folder, simulation = new_folder(loaded, out), simulate(loaded.job, loaded.job.sim.seed)
            screen.show(f"{name}: {loaded.job.device.model}", "bold")
            operator = Unattended(VirtualOperator(simulation.bench), screen.tell)
            result = run_job(loaded, operator, folder, simulation, screen.language.code)
            print_documents(folder, result, lang)
            summarise(screen, result, folder)
            screen.show()

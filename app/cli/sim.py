"""`poverka sim`: the simulated bench on its own."""

import threading
from contextlib import suppress
from typing import Annotated

import typer

from poverka.cli import helping
from poverka.cli.common.simulating import faulty_bench, served_ports
from poverka.cli.ending import reporting
from poverka.cli.options import Faults, JobPath, Lang, Seed
from poverka.metrology.text import msg
from poverka.sequences.loading import load_job
from poverka.sim.serving import LOOPBACK
from poverka.simulation.serve import serving

command = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@command.command(cls=helping.Command, help=str(msg("Serve the job's simulated instruments on loopback.")))
def serve(
    job: JobPath,
    seed: Seed = None,
    hands: Annotated[
        int, typer.Option(min=0, max=65535, metavar="PORT", help=str(msg("The port for hand work (default: any).")))
    ] = 0,
    fault: Faults = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka sim serve`."""
    with reporting(lang) as screen:
        loaded = load_job(job, simulated=True)
        ports = served_ports(loaded, job)
        simulation = faulty_bench(loaded, seed, fault or ())
        with suppress(KeyboardInterrupt), serving(simulation, ports, hands) as port:
            for role, (role_port, gpib) in {**ports, "hands": (port, None)}.items():
                line = f"{role}: {LOOPBACK}:{role_port}"
                if gpib is not None:
                    line += f", GPIB {gpib}"
                screen.show(line)
            typed = f"poverka run {job} --hands {port}"
            screen.show(msg("Serving until Ctrl-C. In another terminal: {command}", command=typed), "bold")
            while not threading.Event().wait(1):  # a wait with no timeout ignores Ctrl-C on Windows
                pass

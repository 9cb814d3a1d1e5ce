"""`poverka run`: a verification from its start."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.attending import attend, virtual_hands
from poverka.cli.common.simulating import faulty_bench, require_sim
from poverka.cli.ending import reporting
from poverka.cli.options import Faults, Hands, JobPath, Lang, OperatorKind, Seed, Sim, Who
from poverka.drivers.operator import Notice, Operator
from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.records.result import Result
from poverka.runs.runner import new_folder, run_job
from poverka.sequences.loading import load_job


def command(
    job: JobPath,
    sim: Sim = False,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(help=str(msg("The run folder (default: a new one under runs).")))] = None,
    operator: Who = None,
    hands: Hands = None,
    fault: Faults = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka run`."""
    with reporting(lang, as_json=operator is OperatorKind.JSON) as screen:
        status = run(
            screen, job, sim=sim, seed=seed, out=out, operator=operator, hands=hands, lang=lang, faults=fault or ()
        )
    sys.exit(status)


def run(
    screen: Screen,
    job: Path,
    *,
    sim: bool = False,
    seed: int | None = None,
    out: Path | None = None,
    operator: str | None = None,
    hands: int | None = None,
    lang: str | None = None,
    faults: Sequence[str] = (),
) -> int:
    """Run the job, print its documents, and give the exit status."""
    require_sim(sim, seed, faults)
    if hands is not None and sim:
        raise BadValueError(msg("--hands is for a served bench, and cannot go with --sim"))
    loaded = load_job(job, simulated=sim)
    simulation = None
    if sim:
        simulation = faulty_bench(loaded, seed, faults)
    folder = out or new_folder(loaded)

    def work(person: Operator) -> Result:
        for warning in loaded.warnings:
            person.tell(Notice("warning", warning))
        return run_job(loaded, person, folder, simulation, screen.language.code, served=hands is not None)

    return attend(
        screen, work, virtual_hands(loaded, job, simulation, hands), folder, operator, lang, own_templates=True
    )

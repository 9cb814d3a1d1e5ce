"""`poverka run`: a verification from its start."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.attending import attend, virtual_hands
from poverka.cli.common.batches import attend_batch
from poverka.cli.common.simulating import faulty_bench, require_sim
from poverka.cli.ending import reporting
from poverka.cli.options import Faults, Hands, JobPath, Lang, OperatorKind, Seed, Sim, Who
from poverka.drivers.operator import Notice, Operator
from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.records.result import Result
from poverka.runs.batches import Batch, Device, Events
from poverka.runs.runner import new_folder, run_job
from poverka.sequences.loading import load_job, repeated_serials


def command(
    job: JobPath,
    sim: Sim = False,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(help=str(msg("The run folder (default: a new one under runs).")))] = None,
    operator: Who = None,
    hands: Hands = None,
    fault: Faults = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help=str(msg("Take the readings from this filled blank.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka run`."""
    with reporting(lang, as_json=operator is OperatorKind.JSON) as screen:
        if sheet:
            from poverka.cli.common.transcribing import transcribe

            if seed is not None or hands or fault:
                raise BadValueError(msg("--sheet needs no bench, so it cannot go with --seed, --hands or --fault"))
            sys.exit(transcribe(screen, job, sheet, sim, out, operator, lang))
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

    warnings, served = list(loaded.warnings), hands is not None
    if not sim:
        warnings += repeated_serials(loaded, folder.parent)

    def warned(person: Operator) -> Operator:
        for warning in warnings:
            person.tell(Notice("warning", warning))
        return person

    def work(person: Operator) -> Result:
        return run_job(loaded, warned(person), folder, simulation, screen.language.code, served)

    def work_batch(person: Operator, events: Events) -> list[Device]:
        return Batch(warned(person), folder, simulation, served, events).run(loaded, screen.language.code)

    virtual = virtual_hands(loaded, job, simulation, hands)
    if loaded.batch:
        return attend_batch(screen, work_batch, virtual, folder, operator, lang, own_templates=True)
    return attend(screen, work, virtual, folder, operator, lang, own_templates=True)

"""`poverka resume`: going on with a run that was interrupted."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from poverka.cli.common.attending import attend, virtual_hands
from poverka.cli.common.batches import attend_batch
from poverka.cli.ending import reporting
from poverka.cli.options import Hands, Lang, OperatorKind, RunPath, Who
from poverka.drivers.operator import Notice, Operator
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import locks
from poverka.metrology.text import BadValueError, msg
from poverka.operators.screen import Screen
from poverka.records import folder as run_folder
from poverka.runs import batches
from poverka.runs.runner import resume_job, stored_job, stored_simulation


def command(
    folder: RunPath,
    operator: Who = None,
    hands: Hands = None,
    trust: Annotated[
        bool, typer.Option("--trust", help=str(msg("Run the code and templates that the folder names.")))
    ] = False,
    resource: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=RESOURCE", help=str(msg("An instrument's new address.")))
    ] = None,
    code: Annotated[
        Path | None, typer.Option(metavar="FILE", help=str(msg("A corrected file of your own sequence.")))
    ] = None,
    lang: Lang = None,
) -> None:
    """Declares the arguments of `poverka resume`."""
    with reporting(lang, as_json=operator is OperatorKind.JSON) as screen:
        sys.exit(resume(screen, folder, operator, hands, lang, trust, resource or (), code))


def resume(
    screen: Screen,
    folder: Path,
    operator: str | None,
    hands: int | None,
    lang: str | None,
    trust: bool,
    resources: Sequence[str],
    code: Path | None = None,
) -> int:
    """Finish the run, print its documents, and give the exit status."""
    moved = {role.strip(): resource.strip() for role, _, resource in (text.partition("=") for text in resources)}
    if batches.is_batch(folder):
        load = partial(stored_job, trust=trust, moved=moved, code_file=code)
        return _resume_batch(screen, batches.stored_devices(folder, load), folder, operator, hands, lang, trust)
    try:
        loaded = stored_job(folder, trust, moved, code_file=code)
        _require_free(folder)
    except BadValueError:
        if (folder / run_folder.JOURNAL).exists() and not (folder / run_folder.RESULT).exists():
            warning = msg("No instrument has been touched. If the run was cut off, RF MAY STILL BE ON.")
            Screen(screen.language, stderr=True).tell(Notice("alarm", warning))
        raise
    simulation = stored_simulation(loaded, folder)
    if simulation and hands is not None:
        raise BadValueError(msg("--hands is for a served bench, and cannot go with --sim"))
    work = partial(resume_job, loaded, folder=folder, simulation=simulation, served=hands is not None)
    return attend(screen, work, virtual_hands(loaded, folder, simulation, hands), folder, operator, lang, trust or None)


def _resume_batch(
    screen: Screen,
    devices: list[batches.Device],
    parent: Path,
    operator: str | None,
    hands: int | None,
    lang: str | None,
    trust: bool,
) -> int:
    simulation = batches.stored_simulation(devices)
    if simulation and hands is not None:
        raise BadValueError(msg("--hands is for a served bench, and cannot go with --sim"))

    def work(person: Operator, events: batches.Events) -> Sequence[batches.Device]:
        return batches.Batch(person, parent, simulation, hands is not None, events).resume(devices)

    virtual = virtual_hands(devices[0].loaded, parent, simulation, hands)
    return attend_batch(screen, work, virtual, parent, operator, lang, trust or None)


def _require_free(folder: Path) -> None:
    """A run that was frozen from outside still holds its folder, and may have RF on."""
    try:
        locks.claim_folder(folder)()
    except InstrumentError as error:
        raise BadValueError(error.message) from error

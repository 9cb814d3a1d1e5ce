"""Runs a job from its file to its run folder, and goes on with one that was interrupted."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

import poverka
from poverka.bench.instruments import open_role
from poverka.bench.wiring import TRACE, Traced, Wiring
from poverka.drivers.operator import Operator
from poverka.drivers.roles import InstrumentError
from poverka.drivers.trace import Trace
from poverka.drivers.transport import locks
from poverka.metrology.text import BadValueError, Doubt, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records import journal as journals
from poverka.records.editions import EDITION
from poverka.records.journal import Journal, Watch
from poverka.records.logbook import Record
from poverka.records.result import Result, Text
from poverka.records.seal import seal_of
from poverka.records.sweeps import touchstone_files
from poverka.sequences.audit import audited_result
from poverka.sequences.engine.execution import execute
from poverka.sequences.engine.stored_factors import holds_every_factor
from poverka.sequences.jobs.inputs.sources import Taken
from poverka.sequences.jobs.link_rules import connections
from poverka.sequences.loading import LoadedJob, refuse_example, result_of
from poverka.sequences.stored import stored_job as stored_job
from poverka.simulation import stored_factors
from poverka.simulation.build import Simulation, simulate

SOFTWARE = f"poverka {poverka.__version__}"


def new_folder(loaded: LoadedJob, parent: Path = Path("runs")) -> Path:
    """An unused name made of the time, the sequence and the device's serial number."""
    sequence, serial = map(run_folder.safe_name, (loaded.job.sequence.rpartition(":")[2], loaded.job.device.serial))
    name = f"{datetime.now().astimezone():%Y-%m-%d-%H%M%S}-{sequence[:30]}-{serial[:40]}".rstrip(".")
    names = (parent / (name if n == 1 else f"{name}-{n}") for n in count(1))
    return next(folder for folder in names if not folder.exists())


def run_job(
    loaded: LoadedJob,
    operator: Operator,
    folder: Path | None = None,
    simulation: Simulation | None = None,
    language: str = "en",
    served: bool = False,
    watch: Watch | None = None,
) -> Result:
    """Measure and judge. With a folder, the journal and the result are on the disk when this returns.

    `served` says that the operator is the hands of a served bench, which makes the run a simulated one.
    """
    if not (simulation or served):
        refuse_example(loaded)
    with _held(folder), closing(Journal(watch=watch)) as journal:
        if folder:
            _create(loaded, folder, journal)
        try:
            start(journal, loaded, simulation, language, served)
        except OSError as error:
            assert folder
            journal.close()
            (folder / run_folder.JOURNAL).unlink()  # with no job in it, it could be neither resumed nor used again
            raise _cannot_write(folder, error) from error
        _measure(loaded, operator, folder, simulation, journal)
        return _conclude(loaded, folder, journal)


def start(journal: Journal, loaded: LoadedJob, simulation: Simulation | None, language: str, served: bool) -> None:
    """Write the journal's first record, which holds the whole job."""
    journal.append(
        "start",
        format=journals.FORMAT,
        software=SOFTWARE,
        edition=EDITION,
        simulated=served or simulation is not None,
        seed=simulation.bench.seed if simulation else None,
        language=language,
        job=loaded.source,
        sources=[_source(file) for file in loaded.files],
        warnings=_warnings(loaded),
    )


def _source(file: Taken) -> Record:
    source: Record = {"key": file.key, "name": file.name, "sha256": file.sha256}
    if file.reading:
        source["reading"] = Text.of(file.reading).model_dump()
    return source


def _warnings(loaded: LoadedJob) -> list[Record]:
    return [{"text": Text.of(each).model_dump(), "doubt": isinstance(each, Doubt)} for each in loaded.warnings]


def resume_job(
    loaded: LoadedJob,
    operator: Operator,
    folder: Path,
    simulation: Simulation | None = None,
    served: bool = False,
    watch: Watch | None = None,
) -> Result:
    """Make what the folder's journal lacks, and judge. `loaded` is what `stored_job` gave."""
    path = folder / run_folder.JOURNAL
    with _held(folder):
        stored = journals.read_stored(path)
        with closing(Journal(stored.records, watch)) as journal:
            if (served or simulation) and not journal.logbook.simulated and journal.logbook.observations:
                raise BadValueError(msg("a real run cannot go on with a simulated bench"))
            if journal.logbook.ended and (folder / run_folder.RESULT).exists():
                return audited_result(folder)
            if (folder / run_folder.RESULT).exists():
                cause = msg("{path} has a result, and its journal has no end: lines have been taken off it")
                raise BadValueError(cause.given(path=folder))
            if not journal.logbook.ended and journal.logbook.reissues:
                raise BadValueError(
                    msg("{path} is a reissue that was cut off; delete it, and reissue anew", path=folder)
                )
            if not journal.logbook.ended:
                journal.reopen(path, stored)
                resumed = {"software": SOFTWARE, "edition": EDITION, "simulated": served}
                resumed["torn"] = stored.torn.decode("latin-1")
                known = journal.logbook.input_warnings()
                resumed["warnings"] = [warning for warning in _warnings(loaded) if warning not in known]
                if loaded.mended:
                    resumed["code"] = loaded.mended
                    for file in loaded.files:
                        if not (folder / file.copy).exists():
                            run_folder.save_file(folder, file.copy, file.content)
                _measure(loaded, operator, folder, simulation, journal, resumed)
            return _conclude(loaded, folder, journal)


def stored_simulation(loaded: LoadedJob, folder: Path) -> Simulation | None:
    """The bench of a dry run, as it was when that began. A run that has ended needs none."""
    records = journals.read_journal(folder / run_folder.JOURNAL)
    seed = records[0]["seed"]
    if seed is None or records[-1]["type"] == "end":
        return None
    simulation = simulate(loaded.job, seed)
    if holds_every_factor(records[0]):
        stored_factors.undo(loaded.job, simulation.bench)
    return simulation


@contextmanager
def _held(folder: Path | None) -> Iterator[None]:
    """A bench that is worked by hand has no instrument whose lock would keep a second process out."""
    with ExitStack() as stack:
        try:
            if folder:
                stack.callback(locks.claim_folder(folder))
        except InstrumentError as error:
            raise BadValueError(error.message) from error
        yield


def _create(loaded: LoadedJob, folder: Path, journal: Journal) -> None:
    """The copies go first, so that a journal never names one that is not there."""
    try:
        run_folder.require_unused(folder)
        folder.mkdir(parents=True, exist_ok=True)
        journals.sync_folder(folder.parent)
        for file in loaded.files:
            run_folder.save_file(folder, file.copy, file.content)
        journal.create(folder / run_folder.JOURNAL)
    except OSError as error:
        raise _cannot_write(folder, error) from error


def _cannot_write(folder: Path, error: OSError) -> BadValueError:
    cause = msg("cannot write to {path}: {cause}", path=folder, cause=system_cause(error))
    return BadValueError(msg("{problem}. Nothing was measured", problem=cause))


def _measure(
    loaded: LoadedJob,
    operator: Operator,
    folder: Path | None,
    simulation: Simulation | None,
    journal: Journal,
    resumed: Record | None = None,
) -> None:
    with ExitStack() as stack:
        wiring = Wiring(simulation)
        if folder and any(connections(loaded.job)):
            wiring.trace = stack.enter_context(closing(Trace(folder / TRACE)))
            operator = Traced(operator, wiring.trace)
            header = {"software": poverka.__version__, "job": loaded.source, "needle": operator.shows_needle}
            wiring.trace.add("", "start", header | ({"records": list(journal.records)} if resumed else {}))
        opener = partial(open_role, loaded.job, wiring=wiring)
        execute(loaded.job, loaded.method, opener, operator, journal, resumed, wiring.clock())


def _conclude(loaded: LoadedJob, folder: Path | None, journal: Journal) -> Result:
    if journal.logbook.ended:
        result = result_of(journal.logbook)
    else:
        result = end(journal, budgets=folder is not None)
    if folder:
        for name, content in touchstone_files(journal.logbook, loaded.job.impedance_ohm() or 50.0).items():
            run_folder.save_file(folder, name, content)
        run_folder.save_result(folder, result)
        return audited_result(folder, judged=result)  # the folder may have been changed while the run went on
    return result


def end(journal: Journal, budgets: bool) -> Result:
    """Judge the run, and end its journal with the result's seal."""
    last = {"type": "end", "time": journal.now()}
    try:
        result = result_of(journal.logbook.followed_by(last), budgets)
    except BaseException:
        with suppress(OSError):
            journal.append("end")  # the measurements are complete, so a resume has only to judge them
        raise
    journal.append("end", time=last["time"], seal=seal_of(result.model_dump(mode="json")))
    result.journal_hash = journal.records[-1].get("hash", "")
    return result

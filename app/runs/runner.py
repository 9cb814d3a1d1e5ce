"""Runs a job from its file to its run folder, and goes on with one that was interrupted."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import date, datetime
from functools import partial
from itertools import count
from pathlib import Path

import poverka
from poverka.bench.instruments import open_role
from poverka.bench.wiring import TRACE, Traced, Wiring
from poverka.drivers.operator import Operator, traits_of
from poverka.drivers.roles import InstrumentError
from poverka.drivers.trace import Trace
from poverka.drivers.transport import locks
from poverka.metrology.text import BadValueError, Doubt, msg, system_cause
from poverka.records import folder as run_folder
from poverka.records import journal as journals
from poverka.records.editions import EDITION
from poverka.records.journal import Journal, Watch
from poverka.records.logbook import Logbook, Record
from poverka.records.result import Result, Text
from poverka.records.seal import seal_of
from poverka.records.sweeps import touchstone_files
from poverka.sequences.audit import audited_result, confirmed_result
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
    """An unused name made of the time, the sequence and the device's serial number. A batch's holds its runs."""
    sequence, serial = map(run_folder.safe_name, (loaded.job.sequence.rpartition(":")[2], loaded.job.device.serial))
    if loaded.batch:
        serial = "batch"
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
    taken_on: date | None = None,
) -> Result:
    """Measure and judge. With a folder, the journal and the result are on the disk when this returns.

    `served` says that the operator is the hands of a served bench, which makes the run a simulated one.
    `taken_on` is the day of readings that the operator gives from paper.
    """
    if not (simulation or served):
        refuse_example(loaded)
    more = {"taken_on": str(taken_on)} if taken_on else {}
    with begun(loaded, folder, watch, simulation, language, served, **more) as journal:
        _measure(loaded, operator, folder, simulation, journal)
        return conclude(loaded, folder, journal)


@contextmanager
def begun(
    loaded: LoadedJob,
    folder: Path | None,
    watch: Watch | None,
    simulation: Simulation | None,
    language: str,
    served: bool,
    **more: object,
) -> Iterator[Journal]:
    """A new journal with its header, which has `more` keys, in a folder that no other process may use meanwhile."""
    with held(folder), closing(Journal(watch=watch)) as journal:
        if folder:
            _create(loaded, folder, journal)
        try:
            start(journal, loaded, simulation, language, served, **more)
        except OSError as error:
            assert folder
            journal.close()
            (folder / run_folder.JOURNAL).unlink()  # with no job in it, it could be neither resumed nor used again
            raise _cannot_write(folder, error) from error
        yield journal


def start(
    journal: Journal, loaded: LoadedJob, simulation: Simulation | None, language: str, served: bool, **more: object
) -> None:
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
        **more,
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
    with reopened(folder, watch, simulated=served or simulation is not None) as journal:
        if (folder / run_folder.RESULT).exists():
            return audited_result(folder)
        if not journal.logbook.ended:
            resumed = resumption(loaded, folder, journal, served)
            _measure(loaded, operator, folder, simulation, journal, resumed)
        return conclude(loaded, folder, journal)


@contextmanager
def reopened(folder: Path, watch: Watch | None, simulated: bool) -> Iterator[Journal]:
    """The folder's journal, open to more records unless it has ended. Raises BadValueError if it cannot go on."""
    path = folder / run_folder.JOURNAL
    with held(folder):
        stored = journals.read_stored(path)
        with closing(Journal(stored.records, watch)) as journal:
            logbook = journal.logbook
            if simulated and not logbook.simulated and logbook.observations:
                raise BadValueError(msg("a real run cannot go on with a simulated bench"))
            if not logbook.ended:
                _require_resumable(folder, logbook)
                journal.reopen(path, stored)
            yield journal


def _require_resumable(folder: Path, logbook: Logbook) -> None:
    if (folder / run_folder.RESULT).exists():
        cause = msg("{path} has a result, and its journal has no end: lines have been taken off it")
    elif logbook.reissues:
        cause = msg("{path} is a reissue that was cut off; delete it, and reissue anew")
    elif logbook.is_transcribed:
        cause = msg("{path} was cut off while a sheet was taken in; delete it, and give the sheet again")
    else:
        return
    raise BadValueError(cause.given(path=folder))


def resumption(loaded: LoadedJob, folder: Path, journal: Journal, served: bool) -> Record:
    """The header of a later session. The files of code that has been corrected are copied into the folder."""
    resumed: Record = {"software": SOFTWARE, "edition": EDITION, "simulated": served}
    resumed["torn"] = journal.torn.decode("latin-1")
    known = journal.logbook.input_warnings()
    resumed["warnings"] = [warning for warning in _warnings(loaded) if warning not in known]
    if loaded.mended:
        resumed["code"] = loaded.mended
        for file in loaded.files:
            if not (folder / file.copy).exists():
                run_folder.save_file(folder, file.copy, file.content)
    return resumed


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
def held(folder: Path | None) -> Iterator[None]:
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
    header = {"records": list(journal.records)} if resumed else {}
    with wired(loaded, operator, folder, simulation, header) as (wiring, traced):
        opener = partial(open_role, loaded.job, wiring=wiring)
        execute(loaded.job, loaded.method, opener, traced, journal, resumed, wiring.clock())


@contextmanager
def wired(
    loaded: LoadedJob, operator: Operator, folder: Path | None, simulation: Simulation | None, header: Record
) -> Iterator[tuple[Wiring, Operator]]:
    """If any instrument has a link, the traffic and the operator's answers go into the folder's trace."""
    if not (folder and any(connections(loaded.job))):
        yield Wiring(simulation), operator
        return
    with closing(Trace(folder / TRACE)) as trace:
        traits = traits_of(operator)
        wishes = {"needle": traits.shows_needle, "sheets": traits.takes_sheets, "offers": traits.takes_offers}
        trace.add("", "start", {"software": poverka.__version__, "job": loaded.source} | wishes | header)
        yield Wiring(simulation, trace), Traced(operator, trace)


def conclude(loaded: LoadedJob, folder: Path | None, journal: Journal) -> Result:
    """End the journal if it has not ended, and save the result."""
    if journal.logbook.ended:
        result = result_of(journal.logbook)
    else:
        result = end(journal, budgets=folder is not None)
    if folder:
        for name, content in touchstone_files(journal.logbook, loaded.job.impedance_ohm() or 50.0).items():
            run_folder.save_file(folder, name, content)
        run_folder.save_result(folder, result)
        return confirmed_result(folder, result)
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

"""What scripts and notebooks use, as `poverka.run` and so on. docs/scripting.md is its manual."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from poverka.bench.instruments import open_role
from poverka.bench.wiring import Wiring
from poverka.drivers.operator import Notice, Operator
from poverka.metrology.decisions import Verdict as Verdict
from poverka.metrology.text import BadValueError, msg
from poverka.metrology.text import PoverkaError as PoverkaError
from poverka.operators.terminal import TerminalOperator
from poverka.records import folder as run_folder
from poverka.records.journal import Journal
from poverka.records.languages import CODES, language, locale_code
from poverka.records.result import Result as Result
from poverka.runs import runner
from poverka.runs.documents import print_missing
from poverka.sequences.custom.halting import Halted
from poverka.sequences.custom.method import Function
from poverka.sequences.custom.script import LabRun
from poverka.sequences.engine.execution import session
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.jobs.fields import Decibels as Decibels
from poverka.sequences.jobs.fields import Frequency as Frequency
from poverka.sequences.jobs.fields import Power as Power
from poverka.sequences.loading import LoadedJob, load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation, simulate

Run = LabRun
_NO_DEVICE = {"model": "—", "serial": "—"}


def run(
    job: str | Path,
    *,
    sim: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    sequence: Function | None = None,
    changes: Mapping[str, Any] | None = None,
    lang: str | None = None,
) -> Result:
    """Run a job, with `sequence` in place of its own if one is given. `changes` are by dotted key.

    With a `sequence`, the job may be a bench file.
    A real run always has a folder, by default a new one under runs. A dry run has one only if `out` names it.
    """
    loaded = load(job, sim, sequence, changes)
    if loaded.batch:
        raise BadValueError(msg("a batch is run by `poverka run`; a script gives each serial number in `changes`"))
    if out:
        folder = Path(out)
    elif sim:
        folder = None
    else:
        folder = runner.new_folder(loaded)
    simulation = _simulation(loaded, sim, seed)
    with interrupting():
        result = runner.run_job(loaded, _operator(loaded, simulation, lang), folder, simulation, _code(lang))
    if folder:
        print_missing(folder, result, lang, own_templates=True)
    return result


def resume(
    folder: str | Path, *, sequence: Function | None = None, trust: bool = False, lang: str | None = None
) -> Result:
    """Go on with an interrupted run. Code in the folder runs only with `trust`."""
    loaded = runner.stored_job(Path(folder), trust, function=sequence)
    simulation = runner.stored_simulation(loaded, Path(folder))
    with interrupting():
        result = runner.resume_job(loaded, _operator(loaded, simulation, lang), Path(folder), simulation)
    print_missing(Path(folder), result, lang, trust or None)
    return result


def load_result(folder: str | Path) -> Result:
    """The result that a run folder holds. Raises PoverkaError if it has none."""
    return run_folder.load_result(Path(folder))


@contextmanager
def open_bench(
    path: str | Path,
    *,
    sim: bool = False,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    lang: str | None = None,
) -> Iterator[Run]:
    """The instruments of a job or a bench file, as a `Run` for `with`. RF is off at the end. Nothing is saved."""
    loaded = load(path, sim, None, changes, named=False)
    simulation = _simulation(loaded, sim, seed)
    with interrupting(), opened(loaded, simulation, _operator(loaded, simulation, lang), _code(lang)) as script:
        yield script


@contextmanager
def opened(loaded: LoadedJob, simulation: Simulation | None, operator: Operator, code: str = "en") -> Iterator[Run]:
    journal = Journal()
    runner.start(journal, loaded, simulation, code, served=False)
    wiring = Wiring(simulation)
    opener = partial(open_role, loaded.job, wiring=wiring)
    with session(loaded.job, opener, operator, journal, clock=wiring.clock()) as (run, _, _):
        script = run.anew(LabRun)
        script.begin(loaded.job.device.model)
        try:
            yield script
        except Halted as halted:
            raise script.halt.cause or halted from None


def load(
    path: str | Path, sim: bool, sequence: Function | None, changes: Mapping[str, Any] | None, named: bool = True
) -> LoadedJob:
    """A bench file serves as a job with no device of note. Unless it must be `named`, it needs no sequence."""

    def edit(raw: dict[str, Any]) -> None:
        if "bench" not in raw and "sequence" not in raw and "device" not in raw:
            tables = dict(raw)
            raw.clear()
            raw["bench"] = tables
        if sequence or not (named or "sequence" in raw):
            raw["sequence"] = f"python:{getattr(sequence, '__name__', 'bench')}"
            raw.setdefault("device", dict(_NO_DEVICE))
        for key, value in (changes or {}).items():
            *tables_, last = key.split(".")
            table = raw
            for name in tables_:
                if not isinstance(table := table.setdefault(name, {}), dict):
                    raise BadValueError(msg("a table of keys is needed here")).within(key)
            table[last] = deepcopy(value)

    return load_job(path, sim, edit, sequence or (None if named else _idle))


def _idle(run: Run, **parameters: Any) -> None:
    """Stands in for the sequence of a bench that is only opened."""


def _simulation(loaded: LoadedJob, sim: bool, seed: int | None) -> Simulation | None:
    if seed is not None and not sim:
        raise BadValueError(msg("--seed needs --sim"))
    if not sim:
        return None
    return simulate(loaded.job, loaded.job.sim.seed if seed is None else seed)


def _code(lang: str | None) -> str:
    if lang and lang not in CODES:
        raise BadValueError(msg("“{text}” is not one of: {allowed}", text=lang, allowed=CODES))
    return lang or locale_code()


def _operator(loaded: LoadedJob, simulation: Simulation | None, lang: str | None) -> Operator:
    """A notebook has no terminal, and still answers `input`."""
    person = TerminalOperator(language(_code(lang)), named=True)
    for warning in loaded.warnings:
        person.tell(Notice("warning", warning))
    if simulation:
        return VirtualOperator(simulation.bench)
    return person

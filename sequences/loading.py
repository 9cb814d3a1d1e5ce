"""From a job file to a checked job and the method that runs it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, Message, msg
from poverka.records.logbook import Logbook
from poverka.records.result import Check, Result
from poverka.sequences.attenuator.method import ANALYZER, METER, STUDY, SUBSTITUTION
from poverka.sequences.circulator.method import CIRCULATOR
from poverka.sequences.combiner.method import COMBINER
from poverka.sequences.custom import method as custom
from poverka.sequences.custom.method import Function
from poverka.sequences.engine.judging import Judgement, judge
from poverka.sequences.engine.method import Method
from poverka.sequences.jobs.files import read_toml
from poverka.sequences.jobs.job import Job, KeyedError, Problem
from poverka.sequences.jobs.lab_files import take_lab_files
from poverka.sequences.jobs.sources import Sources, Taken
from poverka.sequences.jobs.sweep_files import read_sweeps
from poverka.sequences.jobs.validation import validate
from poverka.sequences.wattmeter.method import WATTMETER

# The method None is the one that a job gets if it names none.
METHODS: dict[str, dict[str | None, Method[Any]]] = {
    "attenuator": {"substitution": SUBSTITUTION, "attenuation-meter": METER, "analyzer": ANALYZER},
    "repeatability": {None: STUDY, "substitution": STUDY},
    "wattmeter": {None: WATTMETER, "direct": WATTMETER, "comparator": WATTMETER},
    "circulator": {"fixed-load": CIRCULATOR, "sliding-load": CIRCULATOR},
    "combiner": {None: COMBINER, "analyzer": COMBINER, "voltmeter": COMBINER},
}


class JobError(BadValueError):
    """Everything that is wrong with a job, one problem a line."""

    def __init__(self, problems: list[Message], keyed: Sequence[Problem] = ()) -> None:
        lines = Message(
            "\n".join(f"{{line{i}}}" for i in range(len(problems))),
            tuple((f"line{i}", problem) for i, problem in enumerate(problems)),
        )
        super().__init__(lines)
        self.problems, self.keyed = problems, list(keyed)


@dataclass(frozen=True)
class LoadedJob:
    job: Job
    method: Method[Any]
    source: dict[str, Any]  # the job with its bench, as the journal keeps it
    warnings: list[Message] = field(default_factory=list)
    files: list[Taken] = field(default_factory=list)
    mended: dict[str, str] | None = None  # for the journal: the code that a resume has in place of the run's


def read_job(path: Path) -> tuple[dict[str, Any], Path, list[Message]]:
    """A job's tables with those of its bench and its lab, the file of its bench, and warnings."""
    raw, paths, warnings = _read(path)
    return raw, paths["bench"], warnings


def _read(path: Path) -> tuple[dict[str, Any], dict[str, Path], list[Message]]:
    warnings: list[Message] = []
    raw, paths = read_toml(path, warnings), {"bench": path, "lab": path}
    for key in paths:
        if isinstance(raw.get(key), str):
            paths[key] = path.parent / raw[key].replace("\\", "/")
            try:
                tables = read_toml(paths[key], warnings)
            except BadValueError as error:
                raise error.within(f"{path}: {key}") from error
            raw[key] = tables[key] if tables.keys() == {key} else tables
    return raw, paths, warnings


def load_job(
    path: str | Path,
    simulated: bool = False,
    edit: Callable[[dict[str, Any]], object] | None = None,
    function: Function | None = None,
) -> LoadedJob:
    """Read and check a job, after `edit` has changed its tables. `[sim]` is looked at only for a simulated bench."""
    path = Path(path)
    raw, paths, warnings = _read(path)
    if edit:
        edit(raw)
    if not simulated:
        raw.pop("sim", None)
    sources = Sources(path.parent, paths["bench"].parent, simulated, warnings=warnings)
    take_lab_files(raw.get("lab"), paths["lab"].parent, sources)
    return resolve(raw, path, paths["bench"], sources, function)


def resolve(
    raw: dict[str, Any],
    path: object = "job",
    bench_path: object = None,
    sources: Sources | None = None,
    function: Function | None = None,
) -> LoadedJob:
    """Check a job that is given as tables. The paths name the place of a problem; only `sources` reads files.

    With no `sources`, no code of a lab's own is loaded: such a job can then be judged, and not run.
    """

    def refusal(problems: Iterable[Problem]) -> JobError:
        files, keyed = {"bench": bench_path or path}, list(dict.fromkeys(problems))
        return JobError([found.placed(files.get(str(found.key[0]), path)) for found in keyed], keyed)

    source = _plain(raw)
    if isinstance(bench := source.get("bench"), dict) and isinstance(bench.get("generator"), list):
        numbered = {f"generator{n if n > 1 else ''}": table for n, table in enumerate(bench.pop("generator"), 1)}
        source["bench"] = numbered | bench
    try:
        choice = _method(source, sources, function)
    except KeyedError as error:
        raise refusal([error.problem]) from None
    if sources:
        source = sources.inline(source)
    job, problems = validate(choice.job, source)
    if sources:
        with suppress(AttributeError) if problems else nullcontext():
            job._measured = read_sweeps(job, sources) | custom.planted_files(job, sources)
        unread = {found.key for found in sources.problems}
        problems = sources.problems + [found for found in problems if found.key not in unread]
    if problems:
        raise refusal(problems)
    return LoadedJob(job, choice, source, *((sources.warnings, sources.taken) if sources else ([], [])))


def _method(source: dict[str, Any], sources: Sources | None, function: Function | None) -> Method[Any]:
    name = source.get("sequence")
    if isinstance(name, str) and name not in METHODS and custom.is_known(source):
        return custom.method_for(source, sources, function)
    if not (isinstance(name, str) and name in METHODS):
        allowed = (*METHODS, *custom.installed(), "my_file.py:my_function")
        raise KeyedError(("sequence",), msg("name one of: {allowed}", allowed=allowed))
    method = source.get("method")
    if not isinstance(method, str | None) or method not in METHODS[name]:
        raise KeyedError(("method",), msg("name one of: {allowed}", allowed=tuple(filter(None, METHODS[name]))))
    return METHODS[name][method]


def _plain(value: Any) -> Any:
    """TOML's dates as text, so that the journal gives back exactly what was checked."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date | time) else value


def result_of(logbook: Logbook, budgets: bool = True) -> Result:
    """The result, from the journal alone."""
    loaded = resolve(logbook.header["job"])
    return judge(loaded.job, loaded.method.judge, logbook, budgets)


def checks_so_far(loaded: LoadedJob, logbook: Logbook) -> list[Check]:
    """Of a run in progress, for display alone: later readings may change them."""
    judgement = Judgement(decisive=True, numbered_ports=loaded.job.NUMBERED_PORTS)
    with suppress(BadValueError, LookupError):  # the judge has come to what is not measured yet
        loaded.method.judge(loaded.job, logbook.within(), judgement)
    return judgement.checks

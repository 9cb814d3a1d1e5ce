"""From a job's tables to a checked job and its method, and from a journal to its result."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from poverka.metrology.text import BadValueError, Message, msg, one_a_line
from poverka.records.logbook import Logbook
from poverka.records.result import Check, Result
from poverka.sequences.attenuator.method import ANALYZER, METER, STUDY, SUBSTITUTION
from poverka.sequences.circulator.method import CIRCULATOR
from poverka.sequences.combiner.method import COMBINER
from poverka.sequences.custom import method as custom
from poverka.sequences.custom.method import Function
from poverka.sequences.engine import review
from poverka.sequences.engine.judging import judge
from poverka.sequences.engine.method import Method
from poverka.sequences.jobs import several, sizes
from poverka.sequences.jobs.choices import spelt, with_choices_spelt
from poverka.sequences.jobs.inputs.files import dates_as_text
from poverka.sequences.jobs.inputs.sources import Sources, Taken
from poverka.sequences.jobs.inputs.sweep_files import read_sweeps
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import KeyedError, Problem, dotted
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
        super().__init__(one_a_line(problems))
        self.problems, self.keyed = problems, list(keyed)


@dataclass(frozen=True)
class LoadedJob:
    """A checked job, with its method and the files that it has taken."""

    job: Job
    method: Method[Any]
    source: dict[str, Any]  # the job with its bench, as the journal keeps it
    warnings: list[Message] = field(default_factory=list)
    files: list[Taken] = field(default_factory=list)
    mended: dict[str, str] | None = None  # for the journal: the code that a resume has in place of the run's
    examples: list[Path] = field(default_factory=list)  # those of its files that say `example = true`
    batch: Sequence["LoadedJob"] = ()  # the job of each device of a `[[batch]]`; this one is then that of the first

    def devices(self) -> Sequence["LoadedJob"]:
        return self.batch or [self]

    def serials(self) -> tuple[str, ...]:
        return tuple(each.job.device.serial for each in self.devices())


def take_example_mark(tables: Any) -> bool:
    """Take `example` out of a bench's tables, where it would pass for a role, and say whether it was true."""
    return isinstance(tables, dict) and isinstance(tables.get("example"), bool) and tables.pop("example")


def resolve(
    raw: dict[str, Any],
    path: object = "job",
    bench_path: object = None,
    sources: Sources | None = None,
    function: Function | None = None,
    measured: bool = False,
    files: Mapping[str, Path] | None = None,
    any_size: bool = False,
) -> LoadedJob:
    """Check a job that is given as tables. The paths name the place of a problem; only `sources` reads files.

    With no `sources`, no code of a lab's own is loaded: such a job can then be judged, and not run.
    One that has been `measured` met the rules of its day, and is not held to today's or to today's catalogue.
    `any_size` is for a run that has begun: it must be able to end, though the limits of size have tightened since.
    `files` has the file of each table that came from one of its own, by a key such as "bench.reference".
    """

    def file_of(problem: Problem) -> object:
        if own := (files or {}).get(dotted(problem.key[:2])):
            return own
        if problem.key[:1] == ("bench",):
            return bench_path or path
        return path

    def refusal(problems: Iterable[Problem]) -> JobError:
        keyed = list(dict.fromkeys(problems))
        return JobError([found.placed(file_of(found)) for found in keyed], keyed)

    limited = not (measured or any_size)
    if limited and (large := list(sizes.too_large(raw))):
        raise refusal(large)
    source = dates_as_text(raw)
    if take_example_mark(source.get("bench")):
        source["example"] = True
    _spell_method(source)
    if isinstance(bench := source.get("bench"), dict):
        if clashing := several.clashes(bench):
            raise refusal(Problem(("bench", key), msg("the same value is given twice")) for key in clashing)
        source["bench"] = several.numbered(bench)
    try:
        choice = _method(source, sources, function)
    except KeyedError as error:
        raise refusal([error.problem]) from None
    model = several.with_numbered_roles(choice.job, source.get("bench"))
    source = with_choices_spelt(model, source)
    if sources:
        source = sources.inline(source)
    job, problems = validate(model, source, across_keys=not measured, limited=limited)
    if sources:
        with suppress(AttributeError) if problems else nullcontext():
            job._measured = read_sweeps(job, sources) | custom.planted_files(job, sources)
        unread = {found.key for found in sources.problems}
        problems = sources.problems + [found for found in problems if found.key not in unread]
    if limited and not problems:
        problems = list(sizes.too_many_steps(choice.count_steps(job)))
    if problems:
        raise refusal(problems)
    return LoadedJob(job, choice, source, *((sources.warnings, sources.taken) if sources else ([], [])))


def _spell_method(source: dict[str, Any]) -> None:
    """Our own sequences and methods are named in any letter case. A lab's installed one keeps its name."""
    name = source.get("sequence")
    if not isinstance(name, str) or spelt(name, METHODS) not in METHODS:
        return
    if name not in METHODS and custom.is_known(source):
        return
    name = source["sequence"] = spelt(name, METHODS)
    if "method" in source:
        source["method"] = spelt(source["method"], METHODS[name])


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


def result_of(logbook: Logbook, budgets: bool = True) -> Result:
    """The result, from the journal alone."""
    loaded = resolve(logbook.header["job"], measured=True)
    return judge(loaded.job, loaded.method.judge, logbook, budgets)


def checks_so_far(loaded: LoadedJob, logbook: Logbook) -> list[Check]:
    """Of a run in progress, for display alone: later readings may change them."""
    return review.checks_so_far(loaded.job, loaded.method.judge, logbook)

"""Finds a lab's own function, and makes a method of it."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from poverka.drivers.measured import touchstone
from poverka.drivers.operator import StoppedError
from poverka.drivers.roles import InstrumentError
from poverka.metrology.text import BadValueError, Message, PoverkaError, msg
from poverka.sequences.custom.corrections import Corrected
from poverka.sequences.custom.fingerprint import fingerprint
from poverka.sequences.custom.halting import Halted, halts
from poverka.sequences.custom.job import CustomJob, job_model
from poverka.sequences.custom.script import LabRun
from poverka.sequences.custom.verdict import judge
from poverka.sequences.engine.method import Method
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs.inputs.sources import Sources
from poverka.sequences.jobs.job import Job
from poverka.sequences.jobs.problems import KeyedError, Problem

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Function = Callable[..., object]
_KEY = ("sequence",)
MOST_CODE_BYTES = 10_000_000


def installed() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group="poverka.sequences")}


def is_known(source: dict[str, Any]) -> bool:
    return ":" in source["sequence"] or "package" in source or source["sequence"] in installed()


def method_for(source: dict[str, Any], sources: Sources | None, function: Function | None) -> Method[CustomJob]:
    """What the documents need of the function goes into `source`, so that they can do without it."""
    fresh: Callable[[], Function | None] = lambda: function  # noqa: E731
    if sources and not function and ":" in source["sequence"]:
        function, fresh = _from_file(source["sequence"], sources)
    elif sources:
        function = function or _from_package(source)
        source["fingerprint"] = fingerprint(function)
    if function:
        source.setdefault("title", (inspect.getdoc(function) or "").partition("\n")[0].rstrip(".") or _name(source))
        source.setdefault("parameters", {})
    return Method(job_model(source, function), lambda _: 1, partial(_measure, fresh), judge)


def _name(source: dict[str, Any]) -> str:
    return str(source["sequence"]).rpartition(":")[2]


def _from_file(sequence: str, sources: Sources) -> tuple[Function, Callable[[], Function]]:
    """The function, and what gives it for each pass with its module's variables new, as a resume would have them.

    The very bytes that are run go into the run folder.
    """
    name, _, wanted = sequence.rpartition(":")
    if not name.casefold().endswith(".py"):
        cause = msg("write it like my_file.py:my_function. A run that began in Python goes on with poverka.resume")
        raise KeyedError(_KEY, cause)
    try:
        code, path = sources.take(_KEY, name, MOST_CODE_BYTES), str(sources.locate(_KEY, name))
    except BadValueError as error:
        raise KeyedError(_KEY, error.message) from error
    unused = [_loaded(code, path, wanted)]
    return unused[0], lambda: unused.pop() if unused else _loaded(code, path, wanted)


def _loaded(code: bytes, path: str, wanted: str) -> Function:
    module = ModuleType(f"poverka_sequence_{hashlib.sha256(code).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = path, module  # dataclasses look their module up by name
    try:
        exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise KeyedError(_KEY, _explained(error, path)) from error
    found = {key: it for key, it in vars(module).items() if inspect.isfunction(it) and it.__module__ == module.__name__}
    if not callable(function := getattr(module, wanted, None)):
        raise KeyedError(_KEY, msg("“{text}” is not one of: {allowed}", text=wanted, allowed=tuple(found)))
    return function  # type: ignore[no-any-return]


def _from_package(source: dict[str, Any]) -> Function:
    if not (entry := installed().get(source["sequence"])):
        raise KeyedError(_KEY, msg("the package {name} is not installed", name=source.get("package")))
    if entry.dist:
        source["package"] = f"{entry.dist.name} {entry.dist.version}"
    else:
        source["package"] = entry.module
    try:
        function: Function = entry.load()
    except Exception as error:
        raise KeyedError(_KEY, _explained(error, entry.module)) from error
    return function


def _explained(error: BaseException, file: str) -> Message:
    """With the last line of the lab's own file that was running."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    if isinstance(error, SyntaxError):
        line = error.lineno
    else:
        line = next(reversed(lines), None)
    if isinstance(error, SyntaxError):
        text = error.msg
    else:
        text = str(error)
    cause: Message | str
    if isinstance(error, PoverkaError):
        cause = error.message
    else:
        cause = f"{type(error).__name__}: {text}"
    place: Message | str
    if line:
        place = msg("{path}, line {line}", path=Path(file).name, line=line)
    else:
        place = file
    return msg("{place}: {cause}", place=place, cause=cause)


def _measure(fresh: Callable[[], Function | None], run: Run, job: CustomJob, kind: type[LabRun] = LabRun) -> None:
    script = run.anew(kind)
    while True:
        try:
            _make_pass(fresh, script, job)
            return
        except Corrected:
            pass
        finally:
            run.ask.broken_off = lambda _: None
            run.ask.corrected = lambda: None
        script = script.next_pass()


def _make_pass(fresh: Callable[[], Function | None], script: LabRun, job: CustomJob) -> None:
    """The function from its first line to its last."""
    try:
        function = fresh()
    except KeyedError as error:
        raise PoverkaError(error.problem.cause) from error
    if function is None:
        raise BadValueError(msg("this needs the code of a lab's own sequence, which is not loaded here"))
    script.begin(job.title or "", can_start_over=True)
    try:
        outcome = function(script, **deepcopy(dict(job.parameters)))
        if outcome is not None:  # a returned False must not pass in silence
            script.halt.enforce()
            raise PoverkaError(msg("a sequence returns nothing; give its outcome to run.check"))
        script.end()
    except (Exception, SystemExit, Halted) as error:  # an exit status of 0 would mean a pass
        if script.halt.cause or halts(error):
            raise script.halt.cause or error from None
        cause = _explained(error, getattr(getattr(function, "__code__", None), "co_filename", job.sequence))
        if isinstance(error, InstrumentError):
            raise InstrumentError(cause) from error
        with suppress(StoppedError):
            script.after_fault(cause)
        raise PoverkaError(cause) from error


def planted_files(job: Job, sources: Sources) -> dict[str, touchstone.Measured]:
    """The file that a simulated device is made from."""
    if not (isinstance(job, CustomJob) and (name := job.sim.device.touchstone)):
        return {}
    key = ("sim", "device", "touchstone")
    try:
        content = sources.take(key, name, touchstone.MOST_BYTES)
        expected = touchstone.Expected(computed=True, any_size=sources.any_size)
        measured = touchstone.parse_touchstone(content, name, sources.warnings, expected)
        return {name: measured if set(measured.impedances_ohm) == {50.0} else measured.renormalised(50.0)}
    except BadValueError as error:
        sources.problems.append(Problem(key, error.message))
        return {}

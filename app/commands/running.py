"""Running a job."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path

from poverka.commands.bench import faulty_bench, require_sim, served_ports
from poverka.commands.documents import list_documents, print_documents
from poverka.drivers.operator import Notice, Operator
from poverka.drivers.roles import InstrumentError
from poverka.drivers.transport import locks
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.operators.assisted import Assisted, Unattended
from poverka.operators.json_lines import JsonOperator
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.operators.terminal import TerminalOperator
from poverka.records import folder as run_folder
from poverka.records.documents import kinds
from poverka.records.journal import read_journal
from poverka.records.names import VERDICTS, recheck_text
from poverka.records.result import Result
from poverka.runs import examples
from poverka.runs.runner import new_folder, resume_job, run_job, stored_job, stored_simulation
from poverka.sequences.audit import audit as audit_folder
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import LoadedJob, load_job
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation, simulate

_STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INCONCLUSIVE: 3}
_STYLES = {Verdict.PASS: "bold green", Verdict.FAIL: "bold red", Verdict.INCONCLUSIVE: "bold yellow"}
_MOST_REASONS = 12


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
    require_sim(sim, seed, faults)
    if hands is not None and sim:
        raise BadValueError(msg("--hands is for a served bench, and cannot go with --sim"))
    loaded = load_job(job, simulated=sim)
    simulation = faulty_bench(loaded, seed, faults) if sim else None
    folder = out or new_folder(loaded)

    def work(person: Operator) -> Result:
        for warning in loaded.warnings:
            person.tell(Notice("warning", warning))
        return run_job(loaded, person, folder, simulation, screen.language.code, served=hands is not None)

    return _attend(screen, work, _hands(loaded, job, simulation, hands), folder, operator, lang, own_templates=True)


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
    moved = {role.strip(): resource.strip() for role, _, resource in (text.partition("=") for text in resources)}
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
    return _attend(screen, work, _hands(loaded, folder, simulation, hands), folder, operator, lang, trust or None)


def _require_free(folder: Path) -> None:
    """A run that was frozen from outside still holds its folder, and may have RF on."""
    try:
        locks.claim_folder(folder)()
    except InstrumentError as error:
        raise BadValueError(error.message) from error


def _attend(
    screen: Screen,
    work: Callable[[Operator], Result],
    hands: AbstractContextManager[Operator | None],
    folder: Path,
    operator: str | None,
    lang: str | None,
    own_templates: bool | None,
) -> int:
    """Give the work its operator, then print and show how it came out."""
    pipe = JsonOperator(sys.stdin, json_stream(), screen.language) if operator == "json" else None
    person: Operator = pipe or TerminalOperator(screen.language, named=operator is not None)
    with hands as virtual, _pointing_to_journal(screen, folder, lang), interrupting():
        if virtual:
            person = Assisted(virtual, person) if operator else Unattended(virtual, screen.tell)
        result = work(person)
    print_missing(folder, result, lang, own_templates)
    if pipe:
        pipe.send("result", verdict=result.verdict, reasons=result.reasons, folder=str(folder))
    else:
        _summarise(screen, result, folder)
    return _STATUS[result.verdict]


def print_missing(folder: Path, result: Result, lang: str | None, own_templates: bool | None) -> None:
    """Resuming a run that is finished leaves its documents as they were signed."""
    if not all(kinds.path(folder, kind).exists() for kind in kinds.due(result)):
        print_documents(folder, result, lang, own_templates)


def audit(screen: Screen, folder: Path, printed_hash: str | None) -> int:
    if printed_hash is not None and not re.fullmatch(
        "[0-9a-f]{8,64}", printed_hash := re.sub(r"\s", "", printed_hash).lower()
    ):
        raise BadValueError(msg("--hash takes the protocol's hash, or at least its first 8 digits"))
    found = audit_folder(folder, printed_hash)
    _list(screen, found.notes)
    if found.faults:
        screen.show(msg("The audit FAILED:"), "bold red")
        _list(screen, found.faults)
        return 1
    screen.show(msg("The chain of {count} records is whole. Its last hash:", count=found.records))
    screen.show(found.journal_hash, "bold")
    if found.result is None:
        screen.show(msg("The run has no result yet. To go on: poverka resume {folder}", folder=folder), "yellow")
        return 3
    if found.result.simulated:
        screen.show(msg("SIMULATION: no real instrument was verified"), "yellow")
    if remark := recheck_text(found.result):
        screen.show(remark, "bold red" if found.result.overturned else "yellow")
        return 3 if found.result.overturned else 0
    screen.show(msg("The result follows from the journal: {verdict}", verdict=VERDICTS[found.result.verdict]), "green")
    return 0


def _list(screen: Screen, lines: Sequence[object]) -> None:
    for line in lines[:_MOST_REASONS]:
        screen.show(line, before="  - ")
    if len(lines) > _MOST_REASONS:
        screen.show(msg("and {count} more", count=len(lines) - _MOST_REASONS), before="  - ")


@contextmanager
def _hands(loaded: LoadedJob, path: Path, simulation: Simulation | None, port: int | None) -> Iterator[Operator | None]:
    if port is None:
        yield VirtualOperator(simulation.bench) if simulation else None
        return
    from poverka.simulation import serve

    served_ports(loaded, path)  # virtual hands must never stand in for a person on a real bench
    with serve.served_hands(port) as hands:
        yield hands


def _quoted(path: Path) -> str:
    """As it is to be typed, in any shell."""
    return f'"{path}"' if re.search(r"[\s&()';]", str(path)) else str(path)


@contextmanager
def _pointing_to_journal(screen: Screen, folder: Path, lang: str | None) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if not isinstance(error, BadValueError):
            with suppress(OSError, BadValueError):
                Screen(screen.language, stderr=True).show(_what_is_kept(folder, lang))
        raise


def _what_is_kept(folder: Path, lang: str | None) -> Message:
    """By what is on the disk. Raises if no journal is there to go on with."""
    words = _quoted(folder) + (f" --lang {lang}" if lang else "")
    if any(record["type"] == "observation" for record in read_journal(folder / run_folder.JOURNAL)):
        return msg("The readings so far are kept. To go on: poverka resume {folder}", folder=words)
    return msg("No reading had been recorded yet. To go on: poverka resume {folder}", folder=words)


def _summarise(screen: Screen, result: Result, folder: Path) -> None:
    screen.show()
    if result.simulated:
        screen.show(msg("SIMULATION: no real instrument was verified"), "yellow")
    verdict = msg("Verdict: {verdict}", verdict=VERDICTS[result.verdict])
    screen.show(
        msg("{verdict} (partial verification)", verdict=verdict) if result.partial else verdict, _STYLES[result.verdict]
    )
    _list(screen, [finding.text for finding in result.findings if finding.verdict])
    if remark := recheck_text(result):
        screen.show(remark, "yellow", "! ")
    list_documents(screen, folder, result)


def demo(screen: Screen, out: Path, lang: str | None) -> int:
    for name in examples.DEMO:
        loaded = load_job(examples.path_of(name), simulated=True)
        folder, simulation = new_folder(loaded, out), simulate(loaded.job, loaded.job.sim.seed)
        screen.show(f"{name}: {loaded.job.device.model}", "bold")
        operator = Unattended(VirtualOperator(simulation.bench), screen.tell)
        result = run_job(loaded, operator, folder, simulation, screen.language.code)
        print_documents(folder, result, lang)
        _summarise(screen, result, folder)
        screen.show()
    return 0


def init(screen: Screen, example: str, out: Path, bench: str | None = None) -> int:
    kept: list[Path] = []
    written = examples.copy(example, out, bench, kept)
    for path in kept:
        screen.show(msg("{path} exists already, and was left as it is", path=path), "yellow")
    for path in written:
        screen.show(msg("Written: {path}", path=path))
    screen.show(
        msg(
            "Their passport values are made up. Put in your own, and then delete the line `example = true` from each. "
            "To try it: poverka run {path} --sim",
            path=_quoted(written[0]),
        )
    )
    return 0

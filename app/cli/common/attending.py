"""Giving a run its operator, and saying how it ended."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from poverka.cli.common.simulating import served_ports
from poverka.cli.common.summary import quoted, summarise
from poverka.cli.ending import ending_of
from poverka.drivers.operator import Operator
from poverka.metrology.decisions import Verdict
from poverka.metrology.text import BadValueError, Message, msg
from poverka.operators.assisted import Assisted, Unattended
from poverka.operators.json_lines import JsonOperator
from poverka.operators.json_output import json_stream
from poverka.operators.screen import Screen
from poverka.operators.terminal import TerminalOperator
from poverka.records import folder as run_folder
from poverka.records.journal import read_journal
from poverka.records.result import Result
from poverka.runs.documents import prepare_printing, print_missing
from poverka.sequences.engine.signals import interrupting
from poverka.sequences.loading import LoadedJob
from poverka.sim.hands import VirtualOperator
from poverka.simulation.build import Simulation

STATUS = {Verdict.PASS: 0, Verdict.FAIL: 1, Verdict.INCONCLUSIVE: 3}


def attend(
    screen: Screen,
    work: Callable[[Operator], Result],
    hands: AbstractContextManager[Operator | None],
    folder: Path,
    operator: str | None,
    lang: str | None,
    own_templates: bool | None,
) -> int:
    """Give the work its operator, then print and show how it came out."""
    with attended(screen, hands, operator) as (person, pipe), _pointing_to_journal(screen, folder, lang):
        result = work(person)
    print_missing(folder, result, lang, own_templates)
    return report(screen, pipe, result, folder)


def report(screen: Screen, pipe: JsonOperator | None, result: Result, folder: Path) -> int:
    """Say how a run came out, and give its exit status."""
    if pipe:
        pipe.send("result", verdict=result.verdict, reasons=result.reasons, folder=str(folder))
    else:
        summarise(screen, result, folder)
    return STATUS[result.verdict]


@contextmanager
def attended(
    screen: Screen, hands: AbstractContextManager[Operator | None], operator: str | None
) -> Iterator[tuple[Operator, JsonOperator | None]]:
    """Who answers, and the pipe if that is a program."""
    pipe = None
    if operator == "json":
        pipe = JsonOperator(sys.stdin, json_stream(), screen.language)
    attendant = pipe or TerminalOperator(screen.language, named=operator is not None)
    person: Operator = attendant
    with hands as virtual, interrupting(), _saying_why_stopped(pipe, screen):
        if not virtual:
            attendant.while_waiting = prepare_printing
        elif operator:
            person = Assisted(virtual, person)
        else:
            person = Unattended(virtual, screen.tell)
        yield person, pipe


@contextmanager
def _saying_why_stopped(pipe: JsonOperator | None, screen: Screen) -> Iterator[None]:
    """A program gets a last object of a run that has no result, too."""
    try:
        yield
    except BaseException as error:
        status, message = ending_of(error)
        if pipe:
            with suppress(OSError):
                pipe.send("stopped", status=status, text=screen.language.say(message))
        raise


@contextmanager
def virtual_hands(
    loaded: LoadedJob, path: Path, simulation: Simulation | None, port: int | None
) -> Iterator[Operator | None]:
    """Who does the hand work in place of a person: the simulator, a served bench, or nobody."""
    if port is None:
        if simulation:
            yield VirtualOperator(simulation.bench)
        else:
            yield None
        return
    from poverka.simulation import serve  # only a served bench needs it

    served_ports(loaded, path)  # virtual hands must never stand in for a person on a real bench
    with serve.served_hands(port) as hands:
        yield hands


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
    words = quoted(folder)
    if lang:
        words += f" --lang {lang}"
    if any(record["type"] == "observation" for record in read_journal(folder / run_folder.JOURNAL)):
        return msg("The readings so far are kept. To go on: poverka resume {folder}", folder=words)
    return msg("No reading had been recorded yet. To go on: poverka resume {folder}", folder=words)

"""The operator at a terminal: one instruction at a time."""

import sys
from collections.abc import Callable
from typing import Any

from poverka.drivers.operator import Command, Notice, Progress, StoppedError
from poverka.drivers.operator import requests as rq
from poverka.drivers.operator.requests import Value
from poverka.metrology.text import Language, msg
from poverka.operators import wording
from poverka.operators.screen import Screen
from poverka.records.names import unit_name
from poverka.sequences.engine.signals import interruptible

_COMMANDS = {
    **dict.fromkeys(("<", "*", "back", "назад"), Command.CORRECT),
    **dict.fromkeys(("**", "<<", "correct", "исправить"), Command.CORRECT_EARLIER),
    **dict.fromkeys(("/", "repeat", "повтор"), Command.REPEAT),
    **dict.fromkeys(("aside", "отложить"), Command.PUT_ASIDE),
    **dict.fromkeys(("stop", "стоп"), Command.STOP),
}


def _typed(prompt: str) -> str:
    if sys.stdin.isatty():  # Ctrl-C ends a terminal's own read
        return input(prompt)
    return interruptible(lambda: input(prompt))


class TerminalOperator:
    """Unless it is `named`, it refuses to take answers from anything but a terminal."""

    reviews = takes_offers = True

    def __init__(self, language: Language, named: bool = False, introduced: bool = False) -> None:
        self._screen = Screen(language)
        self._named = named
        self._introduced = introduced  # whether the commands have been told
        self._refused = False
        self.while_waiting: Callable[[], None] = lambda: None

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Progress):
            self._screen.show()
        self._refused = isinstance(news, Notice) and news.level == "rejected"
        self._screen.tell(news)

    def ask(self, request: rq.Request[Any]) -> Value | Command:
        instruction = wording.instruction(request)
        unanswered = StoppedError(msg("there is no terminal to answer this: {question}", question=instruction))
        if sys.stdin is None or not (self._named or sys.stdin.isatty()):
            raise unanswered
        if not self._introduced:
            self._introduced = True
            self._screen.show(
                msg(
                    "At any question: * corrects the last entry, ** an earlier one, / repeats a measurement, "
                    "“stop” ends the run."
                ),
                "dim",
            )
            if request.can_put_aside:
                self._screen.show(msg("“aside” leaves this device for later, and goes on with the others."), "dim")
        if not self._refused:
            self._instruct(request)
        self._refused = False
        self.while_waiting()
        try:
            line = _typed(self._prompt(request)).strip()
        except (EOFError, OSError):
            raise unanswered from None
        except UnicodeDecodeError:
            line = "\ufffd"
        if not line and request.suggestion is not None:
            return request.suggestion
        return _COMMANDS.get(line.casefold(), line)

    def _instruct(self, request: rq.Request[Any]) -> None:
        if request.replaces is not None:
            self._screen.show(msg("Correcting {old}:", old=_shown(request, request.replaces)), "yellow", "  ")
        live = isinstance(request, rq.SwitchRf) and request.on
        self._screen.show(wording.instruction(request), "bold magenta" if live else "bold", "> ")
        if isinstance(request, rq.Choose):
            for number, option in reversed(list(enumerate(request.options, start=1))):  # the newest by the prompt
                self._screen.show(option, "", f"    {number}. ")
        if isinstance(request, rq.Connect):
            for position, part in enumerate(request.chain, start=1):
                self._screen.show(wording.link(part), "", f"    {position}. ")
            for attachment in request.others:
                self._screen.show(wording.attached(attachment), "", "    +  ")

    def _prompt(self, request: rq.Request[Any]) -> str:
        hint: object = msg("text")
        if isinstance(request, rq.Reading):
            if request.unit:
                hint = unit_name(request.entry_unit or request.unit)
            else:
                hint = msg("number")
        elif isinstance(request, rq.Action):
            hint = msg("Enter when done")
        elif isinstance(request, rq.Choose):
            hint = msg("number")
        elif isinstance(request, rq.Confirm):
            hint = msg("yes/no")
        if request.suggestion is not None:
            hint = msg("{hint}; Enter takes {value}", hint=hint, value=_shown(request, request.suggestion))
        return f"  [{self._screen.language.say(hint)}] "


def _shown(request: rq.Request[Any], value: Value) -> object:
    if isinstance(value, bool):
        return msg("yes") if value else msg("no")
    if isinstance(request, rq.Reading) and isinstance(value, float):
        return request.show(value)
    return value

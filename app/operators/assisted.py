"""Operators for a simulated bench, whose hand work is always done by virtual hands."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from poverka.drivers.operator import Command, Notice, Operator, Progress, traits_of
from poverka.drivers.operator.requests import Choose, Confirm, Enter, Report, Request, Value


class Unattended:
    """The hands answer everything, and `show` gets the progress and the warnings."""

    def __init__(self, hands: Operator, show: Callable[[Notice | Progress], None]) -> None:
        self._hands, self._show = hands, show

    def ask(self, request: Request[Any]) -> Value | Command:
        return self._hands.ask(request)

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Progress) or news.level != "info":
            self._show(news)
        self._hands.tell(news)


class Assisted:
    """A person answers. The hands do the work, and what they read is offered as a suggestion."""

    def __init__(self, hands: Operator, person: Operator) -> None:
        self._hands, self._person = hands, person
        vars(self).update(traits_of(person)._asdict())
        self._done: tuple[Request[Any], ...] = ()  # of the hand work that is listed
        self._shown: tuple[Request[Any], Value | Command] | None = None

    def ask(self, request: Request[Any]) -> Value | Command:
        if isinstance(request, Confirm | Enter | Choose) or request.replaces is not None:
            return self._person.ask(request)
        if isinstance(request, Report) and request.likely is None:  # the hands have nothing to suggest
            return self._person.ask(request)
        # A request comes again after a refused answer, and its work must not be done twice.
        for action in request.first:
            if not any(action is done for done in self._done):
                self._hands.ask(action)
        self._done = request.first
        if not self._shown or self._shown[0] is not request:
            self._shown = (request, self._hands.ask(request))
        return self._person.ask(request.model_copy(update={"suggestion": self._shown[1]}))

    def tell(self, news: Notice | Progress) -> None:
        self._person.tell(news)
        with suppress(OSError):
            self._hands.tell(news)

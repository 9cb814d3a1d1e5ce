"""Asking the operator: answers are checked, journalled, and open to correction."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from poverka.drivers.operator import Command, Notice, Operator, StoppedError
from poverka.drivers.operator.requests import Action, Balance, Choose, Confirm, Enter, Reading, Request, Zero
from poverka.metrology.text import BadValueError, Message, msg
from poverka.records import blocks
from poverka.records.journal import Journal
from poverka.records.logbook import Block
from poverka.sequences.engine import entries

T = TypeVar("T")
_OFFERS = {"can_correct", "can_correct_earlier", "can_repeat"}
_MOST_REFUSALS = 20  # a program that answers wrongly will do so for ever


class Again(BaseException):
    """A block has been taken back, so the sequence starts over and makes what the logbook lacks.

    It is no Exception, so that a sequence's own handlers let it through.
    """


@dataclass
class _Entry:
    request: Request[Any]
    value: Any
    observation: int | None = None


class Dialogue:
    """Call it with a request to get the answer."""

    def __init__(self, operator: Operator, journal: Journal) -> None:
        self.operator = operator
        self._journal = journal
        self._last: _Entry | None = None
        self._entries: list[_Entry] = []  # of this session, that stand in the journal
        self.offers_earlier = False  # whether the sequence copes with the correction of any entry
        self.reviews: bool = getattr(operator, "reviews", False)  # whether there is somebody to show a review to
        self.asked: Counter[str] = Counter()  # by kind
        self.shows_needle: bool = getattr(operator, "shows_needle", False)
        self.measuring = False  # whether the sequence can start over from here
        self.broken_off: Callable[[BaseException], None] = lambda _: None
        self.corrected: Callable[[], None] = lambda: None  # called when an entry has been given another value
        self.worked: Callable[[], None] = lambda: None  # called after hand work that may alter a power
        self.takes_corrections = True  # false if an entry, once given out, cannot be taken back

    def __call__(self, request: Request[T] | Callable[[], Request[T]], /) -> T:
        """Ask until the answer is good. Give a function if a correction could change the request."""
        try:
            return self._ask(request)
        except BaseException as error:
            self.broken_off(error)
            raise

    def _ask(self, request: Request[T] | Callable[[], Request[T]]) -> T:
        while True:
            if isinstance(request, Request):
                asked = request
            else:
                asked = request()
            offers = {"can_correct": self.can_correct, "can_repeat": self.can_repeat}
            offers["can_correct_earlier"] = self.can_correct_earlier
            value = self._answer(asked.model_copy(update=offers))
            if value is Command.CORRECT:
                assert self._last is not None
                self._correct(self._last)
            elif value is Command.CORRECT_EARLIER:
                self._offer_earlier()
            elif value is Command.REPEAT:
                self.offer_repeat()
            else:
                break
        self.asked[asked.kind] += 1
        if isinstance(asked, Action | Balance) and not isinstance(asked, Zero):
            self.worked()
        if isinstance(asked, Reading | Enter):
            self._last = _Entry(asked, value)
        accepted: T = value
        return accepted

    @property
    def can_correct(self) -> bool:
        return self.takes_corrections and self._last is not None and self._last.observation is not None

    @property
    def can_correct_earlier(self) -> bool:
        return self.offers_earlier and bool(self._entries)

    def _offer_earlier(self) -> None:
        """The newest first. The entries of a block that was taken back count for nothing, and are left out."""
        logbook = self._journal.logbook
        homes = {seen.seq: block for block in (*logbook.standing(), logbook.open_block) for seen in block.observations}
        offered, titles = [], []
        for entry in reversed(self._entries):
            if entry.observation not in homes:
                continue
            seen, block = logbook.observations[entry.observation], homes[entry.observation]
            if not entries.steers(entry.request, seen, block):
                offered.append(entry)
                titles.append(entries.title(entry.request, seen, block))
        if number := self._answer(Choose(topic="correct", count=len(offered), options=tuple(titles))):
            self._correct(offered[number - 1])

    @property
    def can_repeat(self) -> bool:
        logbook = self._journal.logbook
        quickly = blocks.can_repeat(logbook.open_block) or blocks.can_repeat(logbook.newest)
        return self.measuring and (quickly or bool(self._repeatable()))

    def _repeatable(self) -> list[Block]:
        """The newest first."""
        logbook = self._journal.logbook
        return list(filter(blocks.can_repeat, [logbook.open_block, *reversed(logbook.standing())]))

    def offer_repeat(self) -> None:
        """Raises Again if the block that the operator picks is taken back at once."""
        made, logbook = self._repeatable(), self._journal.logbook
        titles = [blocks.block_title(block.name, blocks.whereabouts(block)) for block in made]
        if made and made[0] is logbook.open_block:
            titles[0] = msg("{block}, in progress", block=titles[0])
        if not (number := self._answer(Choose(topic="repeat", count=len(made), options=tuple(titles)))):
            return
        withdrawn = logbook.withdrawn
        self._journal.append("repeat", of=made[number - 1].seq, reason=self._answer(Enter(topic="repeat_reason")))
        if logbook.withdrawn != withdrawn:
            self._last = None
            raise Again
        self.operator.tell(Notice("info", msg("It will be made again when the one in progress ends.")))

    def recorded(self, value: object, observation: int) -> None:
        """An entry can be corrected once it stands in the journal just as it was typed."""
        if self._last and self._last.observation is None and self._last.value is value:
            self._last.observation = observation
            self._entries.append(self._last)

    def copied(self, observation: int, copy: int) -> None:
        """An entry that is carried into another block is corrected there from now on."""
        if self._last and self._last.observation == observation:
            self._last.observation = copy

    def warn(self, message: Message) -> None:
        self._journal.append("warning", text=str(message))
        self.operator.tell(Notice("warning", message))

    def _answer(self, request: Request[Any]) -> Any:
        self._journal.before_waiting()
        for _ in range(_MOST_REFUSALS):
            answer = self.operator.ask(request)
            if answer is Command.STOP:
                raise StoppedError(msg("the operator stopped the run"))
            try:
                if answer is Command.CORRECT and not request.can_correct:
                    raise BadValueError(msg("there is no entry to correct"))
                if answer is Command.CORRECT_EARLIER and not request.can_correct_earlier:
                    raise BadValueError(msg("there is no entry to correct"))
                if answer is Command.REPEAT and not request.can_repeat:
                    raise BadValueError(msg("there is nothing to repeat"))
                if isinstance(answer, Command):
                    return answer
                value = request.accept(answer)
            except BadValueError as error:
                self.operator.tell(Notice("rejected", error.message))
                continue
            asked = request.model_dump(mode="json", exclude_none=True, exclude=_OFFERS)
            self._journal.append("answer", request=asked, value=value)
            if not isinstance(request, Reading) or self._believed(request, value):
                return value
        raise StoppedError(msg("too many answers in a row were refused"))

    def _believed(self, request: Reading, value: float) -> bool:
        if request.likely is None or request.is_likely(value):
            return True
        low, high = (request.show(edge, 4) for edge in request.likely)
        question = msg(
            "{value} is unlikely: {low} to {high} was expected. Is it right?",
            value=request.show(value),
            low=low,
            high=high,
        )
        return bool(self._answer(Confirm(topic="unlikely_value", question=question)))

    def _correct(self, entry: _Entry) -> None:
        value = self._answer(entry.request.model_copy(update={"replaces": entry.value}))
        if value != entry.value:
            if isinstance(entry.request, Reading):
                unit = entry.request.unit
            else:
                unit = ""
            self._journal.append("correction", of=entry.observation, value=value, unit=unit)
            entry.value = value
            self.corrected()

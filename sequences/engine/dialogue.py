"""Asking the operator: answers are checked, journalled, and open to correction."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from poverka.drivers.operator import Command, Notice, Operator, StoppedError, traits_of
from poverka.drivers.operator.requests import Action, Balance, Choose, Confirm, Enter, Finish, Reading, Request, Zero
from poverka.metrology.text import MOST_CHARACTERS, BadValueError, Message, msg
from poverka.records import blocks
from poverka.records.journal import Journal
from poverka.records.languages import language
from poverka.records.logbook import Block
from poverka.sequences.engine import entries
from poverka.sequences.engine.listing import Listing

T = TypeVar("T")
_OFFERS = {"can_correct", "can_correct_earlier", "can_repeat", "can_put_aside"}
_MOST_REFUSALS = 20  # a program that answers wrongly will do so for ever


class Again(BaseException):
    """A block has been taken back, so the sequence starts over and makes what the logbook lacks.

    It is no Exception, so that a sequence's own handlers let it through.
    """


class PutAside(StoppedError):
    """One device of a batch is left unfinished, and the others go on."""


@dataclass
class Entry:
    """What the operator has typed, with its record in the journal once it has one."""

    request: Request[Any]
    value: Any
    observation: int | None = None


class Dialogue:
    """Call it with a request to get the answer."""

    def __init__(self, operator: Operator, journal: Journal) -> None:
        self.operator, traits = operator, traits_of(operator)
        self._journal = journal
        self._last: Entry | None = None
        self._entries: list[Entry] = []  # that stand in the journal
        self.offers_earlier = False  # whether the sequence copes with the correction of any entry
        self.reviews, self.takes_offers = traits.reviews, traits.takes_offers
        self.asked: Counter[str] = Counter()  # by kind
        self.shows_needle = traits.shows_needle
        self.takes_sheets = False  # whether the operator wants hand work listed, and the sequence allows that
        self.listing = Listing()
        self.on_paper = journal.logbook.is_transcribed  # then nothing can be asked that the blank does not have
        self.can_put_aside = False
        self.has_stopped = False  # whether the operator has said so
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

    def turn_to(self, entries_so_far: list[Entry]) -> None:
        """Go on with another device of a batch. Only its own entries can be corrected, and the list grows."""
        self._last, self._entries = None, entries_so_far

    def recall(self) -> None:
        """On resuming: the readings that were typed in earlier sessions can be corrected too."""
        typed = entries.typed_readings(self._journal.records, self._journal.logbook)
        self._entries += [Entry(each.request, each.seen.value, seq) for seq, each in typed.items()]

    def use_sheet(self, by_hand: bool) -> None:
        """From now on all that works on the bench is `by_hand`, or is not."""
        if not by_hand:
            self.settle()
        self.listing.is_open = by_hand and self.takes_sheets

    def settle(self) -> None:
        """Have the hand work that is listed confirmed, since what comes next may not begin before it is done."""
        if self.listing.actions:
            self._put(self.listing.actions.pop())

    def wants_another(self, needed: bool) -> bool:
        """Whether one more observation is made. On paper they are as many as have been written down."""
        if not self.on_paper:
            return needed
        return self(Confirm(topic="another", question=msg("Is there another observation?")))

    def _ask(self, request: Request[T] | Callable[[], Request[T]]) -> T:
        asked = _made(request)
        value: Any = None
        if self.listing.is_open and isinstance(asked, Action) and not isinstance(asked, Finish):
            if not self.listing.has_room_for(asked):
                self.settle()
            self.listing.actions.append(asked)
        else:
            if not isinstance(asked, Reading):
                self.settle()
            asked, value = self._put(request)
        self.asked[asked.kind] += 1
        if isinstance(asked, Action | Balance) and not isinstance(asked, Zero):
            self.worked()
        if isinstance(asked, Reading | Enter):
            self._last = Entry(asked, value)
        accepted: T = value
        return accepted

    def _put(self, request: Request[T] | Callable[[], Request[T]]) -> tuple[Request[T], T]:
        """The request as it last stood, and its answer. The operator's commands are carried out meanwhile."""
        while True:
            asked = _made(request)
            offers: dict[str, Any] = {
                "can_correct": self.can_correct,
                "can_correct_earlier": self.can_correct_earlier,
                "can_repeat": self.can_repeat,
                "can_put_aside": self.can_put_aside or None,
            }
            if self.listing.is_open and isinstance(asked, Action | Reading) and not isinstance(asked, Finish):
                offers["on_sheet"] = True
            value = self._answer(asked.model_copy(update=offers))
            if value is Command.CORRECT:
                assert self._last is not None
                self._correct(self._last)
            elif value is Command.CORRECT_EARLIER:
                self._offer_earlier()
            elif value is Command.REPEAT:
                self.offer_repeat()
            elif value is Command.PUT_ASIDE:
                raise PutAside(msg("the operator put the device aside"))
            else:
                return asked, value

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
        records = tuple(entry.observation for entry in offered)
        if number := self._answer(Choose(topic="correct", count=len(offered), options=tuple(titles), entries=records)):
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

    def offer_repeat(self, among: list[Block] | None = None, reason: Message | None = None) -> None:
        """Raises Again if the block that the operator picks is taken back at once. With no `reason` one is asked."""
        made, logbook = among or self._repeatable(), self._journal.logbook
        titles = [blocks.block_title(block.name, blocks.whereabouts(block)) for block in made]
        if made and made[0] is logbook.open_block:
            titles[0] = msg("{block}, in progress", block=titles[0])
        if not (number := self._answer(Choose(topic="repeat", count=len(made), options=tuple(titles)))):
            return
        withdrawn = logbook.withdrawn
        if reason:
            said = language(logbook.header["language"]).say(reason)
        else:
            said = self._answer(Enter(topic="repeat_reason"))
        self._journal.append("repeat", of=made[number - 1].seq, reason=said)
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
            if request.on_sheet and request.first != tuple(self.listing.actions):
                request = request.model_copy(update={"first": tuple(self.listing.actions)})
            answer = self.operator.ask(request)
            if answer is Command.STOP:
                self.has_stopped = True
                raise StoppedError(msg("the operator stopped the run"))
            try:
                if isinstance(answer, Command):
                    return _offered(answer, request)
                if isinstance(answer, str) and len(answer) > MOST_CHARACTERS:
                    raise BadValueError(msg("it is longer than {most} characters", most=MOST_CHARACTERS))
                value = request.accept(answer)
            except BadValueError as error:
                self.operator.tell(Notice("rejected", error.message))
                continue
            self._record_answer(request, value)
            if not isinstance(request, Reading) or self._believed(request, value):
                return value
        raise StoppedError(msg("too many answers in a row were refused"))

    def _record_answer(self, request: Request[Any], value: object) -> None:
        if not request.on_sheet:
            self._journal.append("answer", request=_as_data(request), value=value)
            return
        vouched = [_as_data(action) for action in request.first]
        self._journal.append("answer", request=_as_data(request), value=value, vouched=vouched)
        self.listing.vouched()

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

    def _correct(self, entry: Entry) -> None:
        value = self._answer(entry.request.model_copy(update={"replaces": entry.value, "on_sheet": False}))
        if value != entry.value:
            if isinstance(entry.request, Reading):
                unit = entry.request.unit
            else:
                unit = ""
            self._journal.append("correction", of=entry.observation, value=value, unit=unit)
            entry.value = value
            self.corrected()


def _made(request: Request[T] | Callable[[], Request[T]]) -> Request[T]:
    if isinstance(request, Request):
        return request
    return request()


def _as_data(request: Request[Any]) -> dict[str, Any]:
    return request.model_dump(mode="json", exclude_none=True, exclude=_OFFERS)


def _offered(command: Command, request: Request[Any]) -> Command:
    """Raises BadValueError if this request does not offer it."""
    offered, refusal = {
        Command.CORRECT: (request.can_correct, msg("there is no entry to correct")),
        Command.CORRECT_EARLIER: (request.can_correct_earlier, msg("there is no entry to correct")),
        Command.REPEAT: (request.can_repeat, msg("there is nothing to repeat")),
        Command.PUT_ASIDE: (request.can_put_aside, msg("only a device of a batch can be put aside")),
    }[command]
    if not offered:
        raise BadValueError(refusal)
    return command

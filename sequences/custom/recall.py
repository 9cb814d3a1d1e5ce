"""Lets a plain function be resumed.

The function always runs from its first line. A step that stands in the journal is gone through with the bench
left alone: its readings come from the journal, and its settings fall due only when a step must be measured.
So the function's own variables come out as they were, and a step stands only if it comes out as recorded.

A correction starts the function over in the same way. The step in progress is then recalled as far as it still holds.
"""

import json
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, Literal, NoReturn, Self, TypeVar, cast

from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Attachment, Confirm, Part
from poverka.metrology.text import Message, msg
from poverka.records.blocks import STEP
from poverka.records.languages import language
from poverka.records.logbook import Block, Observation
from poverka.sequences.custom import corrections
from poverka.sequences.custom.corrections import Corrected
from poverka.sequences.custom.halting import Halt
from poverka.sequences.engine import opening
from poverka.sequences.engine.dialogue import Again
from poverka.sequences.engine.run import R, RuleError, Run

T = TypeVar("T")
# Where a reading comes from: an answer to the function's question, an instrument, or a function given to `take`.
Origin = Literal["answer", "bench", "function"]
# Settings that have fallen due are made in this order.
_ORDER = ("told", "connect", "told since", "tune", "attenuation", "level", "range", "zero", "current", "rf", "hold")


class Replay(Run):
    def begin(self, title: str, can_start_over: bool = False) -> None:
        """Code that cannot start over would keep an entry's old value, so it is offered no correction."""
        self.ask.takes_corrections = can_start_over
        self._reader = language(self.logbook.header["language"])
        self._number = 0
        self._recalled: Block | None = None
        self._left: deque[Observation] = deque()
        self._used: list[Observation] = []  # of the step that is being recalled
        self._bench_was_read = False  # in those
        self._changed_at = 0  # the newest record of an answer that a repeat has changed, among those passed so far
        self._due: dict[tuple[str, object], Callable[[], object]] = {}
        self._direct = False  # inside a setting or a reading, whose own calls are neither deferred nor recorded
        self._holding = False
        self._zeroing = False
        self.halt = Halt(self._safety)
        self.ask.broken_off = self.halt.note
        self._mistakes = corrections.mistakes(self._journal)
        self._withdraw_mistaken()
        self._stood = {block.context["number"]: block for block in self.logbook.every(STEP)}
        self.ask.corrected = self._start_over
        self.plan(opening.STEPS + 1, done=opening.STEPS)
        self.step(title)

    def _withdraw_mistaken(self) -> None:
        """The steps that were begun between a wrong entry and its correction."""
        stale = [block for block in self.logbook.every(STEP) if self._mistaken(block.seq)]
        if measured := sum(any(map(corrections.is_reading, block.observations)) for block in stale):
            question = msg("What was measured after the wrong entry may rest on it. Measure again ({count} steps)?")
            self._agree(question.given(count=measured))
        if stale or self._mistaken(self.logbook.open_block.seq):
            self._withdraw(stale)
        if self._mistakes != corrections.mistakes(self._journal):  # another was made at that question
            raise Corrected

    def _mistaken(self, seq: int) -> bool:
        return any(mistake.covers(seq) for mistake in self._mistakes)

    def _start_over(self) -> None:
        """After a correction. Remote sources go off at once, and the function gets no further."""
        if "number" not in self.logbook.observations[self.logbook.corrections[-1].seq].block_context:
            return  # an entry from before the function began, such as the room's temperature
        self.halt.note(Corrected())
        if not self._zeroing:  # a remote meter may not be left in mid-zero
            raise Corrected

    def next_pass(self) -> Self:
        """The run for the pass after a correction: all is off, and nothing is taken as set but the connections."""
        measuring, self.ask.measuring = self.ask.measuring, False
        self._safety.all_off()
        self.ask.measuring = measuring
        run = type(self)(self.job, self._instruments, self.ask, self._safety, self._journal, self.meters)
        run._chain, run._others, run._sensor = self._chain, self._others, self._sensor
        return run

    def end(self) -> None:
        self.halt.enforce()
        self._close_step()
        surplus = [block for number, block in self._stood.items() if number > self._number]
        if measured := sum(bool(block.observations) for block in surplus):
            self._agree(
                msg("The sequence now ends early. Leave out what it had measured ({count} steps)?", count=measured)
            )
        self._withdraw(surplus)

    def after_fault(self, cause: Message) -> None:
        """A wrong reading that stands would bring the same fault at every resume, so its step can be made again."""
        logbook = self._journal.logbook
        if not (self.ask.can_repeat and any(block.observations for block in logbook.every(STEP))):
            return
        self._safety.all_off()
        self.ask.warn(cause)
        repeats = len(logbook.repeats)
        self.ask.offer_repeat()
        if len(logbook.repeats) != repeats:  # it waits for the step in progress, which will never end
            self._withdraw([])
            raise Again

    def step(self, title: Message | str) -> None:
        """Begin a step. Its readings are kept together or not at all. A series is never cut in two."""
        super().step(title if isinstance(title, Message) else Message("{title}").given(title=title))
        self._next_step(self._reader.say(title))

    def _next_step(self, title: str) -> None:
        if self._holding or self._direct:
            return
        self.halt.enforce()
        if self._number:
            self._close_step()
        self._number += 1
        self._used, self._bench_was_read = [], False
        if title == "parameters":  # which is what a result calls the job's own
            title = "Parameters"
        context = {"number": self._number, "title": title}
        self._recalled = self._stood.get(self._number)
        if self._recalled is None and (broken_off := corrections.step_in_progress(self.logbook)):
            if broken_off.context != context:
                self._withdraw([])
                self._restart()
            self._recalled = broken_off
        if self._recalled is None:
            self._begin_block(STEP, context)
        elif self._recalled.context["title"] != title:
            self._differ()
        else:
            self._left = deque(self._recalled.observations)
            self._measure_the_rest()

    def _measure_the_rest(self) -> None:
        """The step in progress goes on from where its observations end."""
        if self._recalled is self.logbook.open_block and not self._left:
            self._recalled = None
            self._announce()

    def _close_step(self) -> None:
        if self._recalled is None:
            with self._directly():
                self._end_block()
        elif self._left:
            self._differ()

    def _setting(self, kind: str, which: object, make: Callable[[], object]) -> None:
        self.halt.enforce()
        if self._direct:
            make()
            return
        self._due[kind, which] = make
        if self._recalled is None:
            try:
                self._catch_up()
            finally:  # the function sees a refusal here, and may go on without this setting
                self._due.pop((kind, which), None)

    def _catch_up(self) -> None:
        if self._direct:
            return
        self.halt.enforce()
        if self._recalled:  # the bench is needed in a way that the journal cannot stand in for
            self._differ()
        if self._due:
            with self._directly():
                for key in sorted(self._due, key=lambda key: _ORDER.index(key[0])):
                    self._due[key]()
                    del self._due[key]

    @contextmanager
    def _directly(self) -> Iterator[None]:
        before, self._direct = self._direct, True
        try:
            yield
        except BaseException as error:
            self.halt.note(error)
            raise
        finally:
            self._direct = before

    @contextmanager
    def _state(self, kind: str, which: object, enter: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
        """A setting that lasts as long as a `with` block."""
        with ExitStack() as stack:
            self._setting(kind, which, lambda: stack.enter_context(enter()))
            try:
                yield
            finally:
                self._due.pop((kind, which), None)

    def instrument(self, role: str, kind: type[R]) -> R:
        """The driver itself. Use it inside `take`, or its step is measured again on every resume."""
        self._catch_up()
        if not isinstance(self._instruments.get(self._present(role)), kind):
            raise RuleError(msg("the bench has no {kind} in the role “{role}”", kind=kind.__name__, role=role))
        return super().instrument(role, kind)

    def _reconnect(self, chain: tuple[Part, ...], others: tuple[Attachment, ...]) -> None:
        self._catch_up()
        super()._reconnect(chain, others)

    def _reading(self, name: str, read: Callable[[], T], context: dict[str, Any], origin: Origin = "bench") -> T:
        if self._direct:
            return read()
        if self._recalled:
            seen = self._recall(name, _storable(context))
            # What a function given to `take` rests on is not in the journal, so any changed answer may be in it.
            if self._mistaken(seen.seq) or (origin == "function" and seen.seq < self._changed_at):
                self._differ()
            self._bench_was_read |= origin != "answer"
            self._use(seen)
        else:
            self._catch_up()
            with self._directly():
                value = _storable(read())
                self.halt.enforce()  # `read` may have caught a stop or a correction
                seen = Run.record(self, name, value, **_storable(context))
        if origin == "answer" and corrections.replaces_another(self.logbook, seen):
            self._changed_at = max(self._changed_at, seen.seq)
        return cast(T, _storable(seen.value))

    def _outcome(self, name: str, value: Any, context: dict[str, Any]) -> Observation:
        """Something that the function has worked out."""
        value, context = _storable(value), _storable(context)
        if self._recalled is None:
            self.halt.enforce()
            with self._directly():
                return Run.record(self, name, value, **context)
        seen = self._recall(name, context)
        if seen.value != value:
            if not any((fixed.old, fixed.new) == (seen.value, value) for fixed in self.logbook.corrections):
                self._differ()
            # It is just an entry that the operator has corrected.
            self._journal.append("correction", of=seen.seq, value=value, unit=context.get("unit", ""))
        self._use(seen)
        return seen

    def _recall(self, name: str, context: dict[str, Any]) -> Observation:
        self.halt.enforce()
        if not self._left or (self._left[0].name, self._left[0].context) != (name, context):
            self._differ()
        return self._left[0]

    def _use(self, seen: Observation) -> None:
        self._left.popleft()
        self._used.append(seen)
        self._measure_the_rest()

    def _can_keep_the_beginning(self, block: Block) -> bool:
        """Whether the step can go on from the observations that have come out as recorded."""
        if block is self.logbook.open_block:
            return True
        corrected = {mistake.entered for mistake in self._mistakes}
        if not any(seen.seq in corrected for seen in self._used):
            return False
        # The bench may have been remade since the step ended, and its readings stand or fall together.
        return not (self._bench_was_read and any(map(corrections.is_reading, self._left)))

    def _reopen(self, block: Block) -> NoReturn:
        """Take the step back, and begin it anew with the observations that still hold."""
        self._withdraw([block])
        self._journal.append("block", name=STEP, context=dict(block.context))
        for seen in self._used:
            copy = self._journal.append("observation", name=seen.name, value=seen.value, context=seen.context)
            self.ask.copied(seen.seq, copy)
        self._restart()

    def _restart(self) -> NoReturn:
        with self._directly():
            raise Corrected

    def _differ(self) -> NoReturn:
        block = self._recalled
        assert block is not None
        if self._can_keep_the_beginning(block):
            self._reopen(block)
        earlier = [each for each in self.logbook.every(STEP) if each.context["number"] < self._number]
        # With no cause in sight the function is not repeatable, and would differ again at each later step.
        caused = any(each.seq > block.seq for each in earlier) or any(
            record["type"] == "correction" for record in self._journal.records[block.seq :]
        )
        if caused:
            stale = [block]
        else:
            stale = [each for number, each in self._stood.items() if number >= self._number]
        question = msg(
            "Step {number} no longer comes out as it was recorded. Measure again ({count} steps)?",
            number=self._number,
            count=len(stale),
        )
        self._agree(question)
        with self._directly():
            self._withdraw(stale)
            raise Again

    def _agree(self, question: Message) -> None:
        with self._directly():
            if not self.ask(Confirm(topic="go_on", question=question)):
                raise StoppedError(msg("the operator stopped the run"))

    def _withdraw(self, stale: list[Block]) -> None:
        """The step in progress goes too, and first: until it is closed, the others would only wait for it."""
        in_progress = corrections.step_in_progress(self.logbook)
        finished = [block for block in stale if block is not in_progress]
        for block in filter(None, [in_progress, *finished]):
            self._journal.append("repeat", of=block.seq, reason=self._reader.say(msg("what it rests on has changed")))


def _storable(value: Any) -> Any:
    """As the journal will give it back."""
    if type(value) is float and math.isfinite(value):
        return value  # the same object, by which a typed entry is known for correction
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda array: array.tolist()))
    except (ValueError, TypeError, AttributeError) as error:
        cause = msg("{value} cannot be recorded; give a finite number, a text, or a list of them")
        raise RuleError(cause.given(value=f"{value!r:.80}")) from error

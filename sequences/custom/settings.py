"""The state of the bench as a lab's own function wants it, kept whether a step is measured or recalled."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from poverka.drivers.operator.requests import Attachment, Instruct, Part
from poverka.metrology.text import msg
from poverka.records.details import SETUP
from poverka.sequences.custom.halting import Halted, halts
from poverka.sequences.custom.recall import Replay
from poverka.sequences.engine.proving.frozen import Seen, Suspicion, stays_up
from poverka.sequences.engine.run import RuleError, Run, Span

_TWO_PORTS = ("pad", "attenuator")


class DeferredSettings(Replay):
    """In a step that is recalled, a setting is only noted. It is made before the next new reading."""

    def begin(self, title: str, can_start_over: bool = False) -> None:
        self._set: dict[str, float] = {}  # each reading is recorded with these, and stands only while they are the same
        self._roles: list[str] = []  # of the chain
        self._named = "generator"  # the head of the last chain that the function gave
        self._told: dict[str, list[str]] = {"told": [], "told since": []}  # before and after the last connection
        self._prompts = 0  # a checksum of them all
        self._wanted_on: str | None = None
        self._wanted_a: float | None = None
        self._suspicion = Suspicion()
        super().begin(title, can_start_over)

    def _context(self) -> dict[str, Any]:
        if self._wanted_a is None:
            current = {}
        else:
            current = {"supply, A": self._wanted_a}
        return self._set | current | {SETUP: zlib.crc32(" ".join(self._roles).encode(), self._prompts)}

    def _remember(self, key: str, value: float, kind: str, which: object, make: Callable[[], object]) -> None:
        self._set.pop(key, None)
        self._setting(kind, which, make)
        self._set[key] = float(value)

    def prompt(self, words: str) -> None:
        """Have the operator do something. Use it for anything that changes the bench, such as fitting an adapter.

        Only prompts are shown again after a resume.
        """
        words = str(words)
        if not self._direct:  # one inside `take` is part of that reading
            self._prompts = zlib.crc32(words.encode(errors="replace"), self._prompts)
        if self._recalled and not self._direct:
            self._defer_prompts("told since", [words])
        else:
            self._catch_up()
            self.ask(Instruct(words=words))

    def _defer_prompts(self, when: str, more: list[str]) -> None:
        self._told[when] = [words for words in self._told[when] if words not in more] + more
        self._due[when, None] = partial(self._remind, when)

    def _remind(self, when: str) -> None:
        head = self._reader.say(msg("The bench must be as these earlier instructions, in this order, left it:"))
        self.ask(Instruct(words=" ".join([head, *(f"({n}) {words}" for n, words in enumerate(self._told[when], 1))])))
        self._told[when] = []

    def connect(
        self,
        chain: Sequence[Part | str],
        again: bool = False,
        frequency_hz: float | None = None,
        others: tuple[Attachment, ...] = (),
    ) -> None:
        """Have the operator connect these roles in this order, from the source on. RF is off meanwhile.

        `generator` is the first one whose band holds `frequency_hz`; `generator2` is the second on the bench.
        """
        given: list[Part | str]
        if isinstance(chain, str):
            given = [chain]
        else:
            given = list(chain)
        names = [part if isinstance(part, str) else part.role for part in given]
        for role in set(names).difference(self.job.roles()):
            raise RuleError(msg("“{text}” is not one of: {allowed}", text=role, allowed=tuple(self.job.roles())))
        parts = tuple(own if isinstance(it, str) else it for it, own in zip(given, self.job.chain(*names), strict=True))
        # The joints of a recalled step have been remade already.
        remake = again and not self._recalled
        connect = partial(self._connect, parts, remake, frequency_hz, others)
        if self._direct:
            connect()
            return
        if len(names) < 2 or self.job.equipment(names[-1]).family in _TWO_PORTS:
            raise RuleError(msg("the chain is left open; end it with a meter or a load"))
        if (again or names != self._roles) and self._told["told since"]:
            self._defer_prompts("told", self._told["told since"])
            self._told["told since"] = []
            del self._due["told since", None]
        self._roles, self._named = names, names[0]
        if frequency_hz:
            self._due.pop(("tune", None), None)
            self._remember("frequency_hz", frequency_hz, "connect", None, connect)
            if self._recalled:  # a later connection may take this one's place, and keep the frequency
                self.tune(frequency_hz)
        else:
            self._setting("connect", None, connect)
        self._restore(needed=False)

    def _connect(
        self, chain: tuple[Part, ...], again: bool, frequency_hz: float | None, others: tuple[Attachment, ...]
    ) -> None:
        if chain[0].role in self.job.generators():
            self.serve(frequency_hz or self._frequency_hz)
        super().connect(chain, again, frequency_hz, others)

    def _serving_at(self, frequency_hz: float) -> dict[str, str]:
        """A generator that is named by its number is the function's own choice."""
        if self._named != "generator" and self._named in self.job.generators():
            return {"generator": self._named}
        return super()._serving_at(frequency_hz)

    def tune(self, frequency_hz: float) -> None:
        """Set the frequency. If that needs another generator, the operator is asked to swap them."""
        if not frequency_hz > 0:
            raise RuleError(msg("{value} is below {limit}", value=frequency_hz, limit=1))
        self._remember("frequency_hz", frequency_hz, "tune", None, partial(super().tune, frequency_hz))
        self._restore(needed=False)

    def set_level(self, level_dbm: float) -> None:
        """Set the level. One that a meter in the chain cannot take is refused.

        RF needs both a frequency and a level. Set it after connecting, since a change of source forgets it.
        """
        set_level = partial(super().set_level, level_dbm)

        def if_still_safe() -> None:
            with suppress(RuleError):  # the level then stays unknown, and RF cannot be switched on
                self._level_dbm = math.inf
                set_level()

        self._remember("level_dbm", level_dbm, "level", None, if_still_safe if self._recalled else set_level)
        self._restore(needed=False)

    def set_attenuation(self, role: str, setting_db: float, dial: float | None = None) -> None:
        """Set an attenuator, or ask the operator to."""
        make = partial(super().set_attenuation, role, setting_db, dial)
        self._remember(f"{role}, dB", setting_db, "attenuation", role, make)

    def select_range(self, role: str, range_w: float) -> None:
        """Select a meter's range, or ask the operator to."""
        self._remember(f"{role}, W", range_w, "range", role, partial(super().select_range, role, range_w))

    def zero(self, *roles: str) -> None:
        """Zero these meters together. RF is off for it, also inside `rf_on`."""
        self._setting("zero", roles, partial(self._zero, roles))
        self._restore()

    def _zero(self, roles: tuple[str, ...]) -> None:
        self._zeroing = True
        try:
            super().zero(*roles)
        finally:
            self._zeroing = False
        self.halt.enforce()

    def read_together(self, likely: Mapping[str, Span | None]) -> Iterator[tuple[str, float]]:
        """The engine's readings. RF goes off and on again for a meter that may be frozen; its level stays."""
        for role, reading in super().read_together(likely):
            source = self._wanted_on and self._present(self._wanted_on)
            checked = role in self._roles and self.meters.lit and self.meters.rules.makes("response")
            if source and checked and self._suspicion.arises(self.meters[role], self._seen(reading)):
                self._safety.switch(source, False)
                if stays_up(reading, self.glance(role)):
                    self.meters.fail(role, "response", "frozen")
                self._switch_on(source)
            yield role, reading

    def _seen(self, reading: float) -> Seen:
        settings_db = sum(self._set.get(f"{role}, dB", 0.0) for role in self._roles)
        return Seen(reading, self._set.get("level_dbm", 0.0) - settings_db, (self._roles, self._frequency_hz))

    @contextmanager
    def rf_on(self, role: str = "generator") -> Iterator[None]:
        """Use it in `with`. RF is off on every way out, and back on after a zero or a reconnection inside."""
        outer = self._wanted_on
        if outer and self._present(outer) == self._present(role):
            yield
            return
        self._restore()
        try:
            with self._off_on_faults(), self._state("rf", role, partial(self._rf, role)):
                self._wanted_on = role
                yield
        finally:
            self._wanted_on = outer

    @contextmanager
    def _rf(self, role: str) -> Iterator[None]:
        self._require_free()
        self._switch_on(self._present(role))
        yield
        self._safety.switch(self._present(role), False)  # which may be another generator by now

    @contextmanager
    def current_on(self, current_a: float) -> Iterator[None]:
        """Use it in `with`. The device's control current is switched off wherever RF is."""
        outer, self._wanted_a = self._wanted_a, float(current_a)
        try:
            with self._off_on_faults():
                self._setting("current", None, self._supply)
                yield
        finally:
            self._wanted_a = outer
        if outer is not None:
            self._setting("current", None, self._supply)
        elif "supply" in self._instruments:
            with self._directly():
                self._safety.switch("supply", False)

    def _supply(self) -> None:
        if self._wanted_a is not None:
            self._energise(self._wanted_a)

    @contextmanager
    def _off_on_faults(self) -> Iterator[None]:
        """The function may catch what is raised, and go on."""
        try:
            yield
        except BaseException as error:
            self.halt.note(error)
            if not (halts(error) or isinstance(error, Halted)):
                self._safety.remote_off()
                with suppress(Exception):
                    self._safety.all_off()
            raise

    def _restore(self, needed: bool = True) -> None:
        """Inside `rf_on` and `current_on`, nothing is read with either left off by a zero or a reconnection.

        Unless it is `needed` now, RF waits for a generator that has just been swapped in to be set.
        """
        if self._recalled or self._direct:
            return
        if self._wanted_a is not None or self._wanted_on:
            self._catch_up()
            with self._directly():
                self._restore_current()
                ready = needed or (self._frequency_hz and self._level_dbm < math.inf)
                if self._wanted_on and ready and self._safety.is_off(self._present(self._wanted_on)):
                    self._switch_on(self._present(self._wanted_on))

    def _restore_current(self) -> None:
        if self._safety.is_off("supply"):
            self._supply()

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Use it in `with`, for a series. The generator, the meters' ranges and the connections may not change."""
        if self._holding:
            yield
            return
        with self._state("hold", None, partial(Run.hold, self)):
            self._holding = True
            try:
                yield
            finally:
                self._holding = False

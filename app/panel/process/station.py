"""The one run that may be going on. Pages only look at it, so they can come and go."""

import multiprocessing
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from poverka.drivers.operator import Command
from poverka.drivers.operator.requests import Connect, Value
from poverka.metrology.text import PoverkaError, msg
from poverka.panel.process import messages, rf_rescue
from poverka.panel.process.worker import work
from poverka.panel.views.timing import Timing
from poverka.records.result import Check, Text
from poverka.sequences.jobs.job import Job

Rf = Literal["idle", "unknown", "off", "on", "alarm"]
_SLOW_STOP_S = 2.0
_KNOWN_FOR_S = 120.0  # after a run anybody may switch a generator on, and the panel would not know


class RefusedError(PoverkaError):
    """What a page asked for does not fit what is going on now."""


class Live:
    """One run, from its start until the next one takes its place. Hold `lock` to read it."""

    def __init__(self, order: messages.Order, job: Job, timing: Timing | None) -> None:
        self.order, self.job, self.timing = order, job, timing
        self.families = {role: job.equipment(role).family for role in job.roles()}
        self.id, self.lock = secrets.token_hex(4), threading.RLock()
        self.version = self.checks_version = 0
        self.question: messages.Question | None = None
        self.needle: messages.Needle | None = None
        self.dials: list[float] = []
        self.step: messages.Step | None = None
        self.checks: list[Check] = []
        self.notices: list[messages.Told] = []  # since the last answer
        self.standing: list[messages.Told] = []  # earlier warnings of this sheet, which stay in view
        self.warnings: list[Text] = []
        self.taken_up: messages.TakenUp | None = None
        self.alarms: list[Text] = []
        self.chain: Connect | None = None  # as it is connected now
        self.typed = ""
        self.measured = False  # only the result and the documents are still to be written
        self.answered_at = self._ended_at = 0.0
        self.stopped_at: float | None = None
        self.ended: messages.Ended | None = None
        self._sources: dict[str, bool | None] = dict.fromkeys(rf_rescue.rf_sources(job))
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=work, args=(order, theirs))
        self._process.start()
        theirs.close()
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    def _follow(self) -> None:
        ended = None
        with suppress(EOFError, OSError):
            while not isinstance(told := self._pipe.recv(), messages.Ended):
                with self._changing():
                    self._take(told)
            ended = told
        ended = ended or self._rescue()
        with self._changing():
            if self.order.mode == "auto" or (self.measured and ended.rf_confirmed):
                self.confirm_off()
            elif ended.rf_confirmed:  # of the sources that it reached; any other stays unknown
                self.alarms = []
            self.question, self.ended, self._ended_at = None, ended, time.monotonic()
            self._pipe.close()
        self._process.join()

    def _rescue(self) -> messages.Ended:
        """The run's process has died. The alarm sounds while the panel switches off what it can reach."""
        with self._changing():
            self.question, self.alarms, self.stopped_at = None, self._may_be_on(), time.monotonic()
        self._process.join()  # its locks on the instruments go with it
        if self.order.mode == "real":
            for role in rf_rescue.remote_sources(self.job):
                off = rf_rescue.switch_off(self.job, role)
                with self._changing():
                    self._sources[role] = False if off else None
                    self.alarms = self._may_be_on()
        return messages.Ended(Text.of(msg("the run's process ended without a word")), rf_confirmed=False)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.lock:
            yield
            self.version += 1

    def _take(self, told: messages.News) -> None:
        match told:
            case messages.Question():
                self.question, self.needle, self.dials = told, None, [control.value for control in told.controls]
            case messages.Needle():
                self.needle = told
            case messages.Step():
                self.step, self.standing = told, []
                if self.timing:
                    self.timing.reach(told.step)
            case messages.TakenUp():
                self.taken_up = told
            case messages.Switched() if told.role in self._sources:
                self._sources[told.role] = told.on
            case messages.Told(level="alarm"):
                self.alarms.append(told.words)
            case messages.Told():
                self.notices.append(told)
                if told.level == "warning":
                    self.warnings.append(told.words)
            case "measured":
                self.measured = True
            case list():
                self.checks, self.checks_version = told, self.checks_version + 1

    def _send(self, reply: messages.Reply) -> None:
        with suppress(OSError):  # it has just ended, which `_follow` reports
            self._pipe.send(reply)

    def _may_be_on(self) -> list[Text]:
        live = (role for role, on in self._sources.items() if on is not False)
        return [rf_rescue.alarm(self.job.equipment(role).part(role)) for role in live]

    def sounding(self) -> list[Text]:
        """The alarms, with those of a Stop that an instrument's library is holding up."""
        slow = self.stopped_at is not None and time.monotonic() - self.stopped_at > _SLOW_STOP_S
        return self.alarms or (self._may_be_on() if slow and not self.ended and any(self._sources.values()) else [])

    def rf(self) -> Rf:
        if self.sounding():
            return "alarm"
        if self.ended and time.monotonic() - self._ended_at > _KNOWN_FOR_S:
            return "idle"
        if any(self._sources.values()) or (self.question and self.question.switches_on):
            return "on"
        if None in self._sources.values():
            return "unknown"
        if self._sources:
            return "off"
        return "idle"

    @property
    def simulated(self) -> bool:
        return self.order.mode != "real" or self.order.hands is not None

    @property
    def question_id(self) -> str:
        if not self.question:
            return ""
        return f"{self.id}-{self.question.number}"

    def _open(self, question_id: str) -> messages.Question:
        if not self.question or question_id != self.question_id:
            raise RefusedError(msg("That question has been answered already."))
        return self.question

    def answer(self, question_id: str, value: Value | Command, entry: int | None = None) -> None:
        with self._changing():
            asked = self._open(question_id)
            self._send(messages.Answer(asked.number, value, entry))
            if asked.sheet:
                self.standing += [notice for notice in self.notices if notice.level == "warning"]
            if asked.connect and not isinstance(value, Command):
                self.chain = asked.connect
            if self.timing:
                self.timing.answered(1 + asked.count_listed())
            self.typed = value if isinstance(value, str) else ""
            self.question, self.notices, self.answered_at = None, [], time.monotonic()

    def turn(self, question_id: str, index: int, value: float) -> None:
        with self._changing():
            asked = self._open(question_id)
            if index >= len(asked.controls):
                raise RefusedError(msg("There is no such control."))
            self.dials[index] = min(max(value, asked.controls[index].low), asked.controls[index].high)
            self._send(messages.Turn(asked.number, index, self.dials[index]))

    def stop(self) -> None:
        with self._changing():
            if not self.ended and self.stopped_at is None:
                self._send("stop")
                self.question, self.notices, self.stopped_at = None, [], time.monotonic()

    def confirm_off(self) -> None:
        with self._changing():
            self.alarms, self._sources = [], dict.fromkeys(self._sources, False)

    def leave(self) -> None:
        with self.lock:
            self._send("leave")
        self._follower.join()


class Station:
    def __init__(self) -> None:
        self.live: Live | None = None
        self.inherited: list[Text] = []  # alarms from before the panel started
        self._bench = threading.Lock()

    def sounding(self) -> list[Text]:
        if self.live:
            return self.live.sounding()
        return self.inherited

    def rf(self) -> Rf:
        if self.live:
            return self.live.rf()
        if self.inherited:
            return "alarm"
        return "idle"

    def confirm_off(self) -> None:
        self.inherited = []
        if self.live and not self.live.ended:
            raise RefusedError(msg("The run is still stopping. Wait a moment."))
        if self.live:
            self.live.confirm_off()

    @contextmanager
    def bench(self) -> Iterator[None]:
        """The instruments, for one user at a time."""
        if not self._bench.acquire(blocking=False):
            raise RefusedError(msg("The bench is being checked or started. Wait a moment."))
        try:
            if self.live and not self.live.ended:
                raise RefusedError(msg("A run is going on. Finish it or stop it first."))
            if self.sounding():
                raise RefusedError(msg("First switch RF off by hand, and confirm it."))
            yield
        finally:
            self._bench.release()

    def start(self, order: messages.Order, job: Job, timing: Timing | None) -> None:
        with self.bench():
            self.live = Live(order, job, timing)

    def close(self) -> None:
        self._bench.acquire()  # for good
        if self.live:
            self.live.leave()

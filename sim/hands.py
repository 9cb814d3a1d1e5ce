"""The virtual operator: does exactly what each request says, and reads what the bench then shows."""

import math
from collections.abc import Sequence
from typing import Any

from poverka.drivers.operator import Notice, Progress, StoppedError
from poverka.drivers.operator import requests as rq
from poverka.drivers.operator.requests import Request, Value
from poverka.metrology.text import msg
from poverka.metrology.units import decade_above, watts_to_dbm
from poverka.sim.bench import Bench, Component, Source
from poverka.sim.chance import Chance
from poverka.sim.multiport import End, MultiPort
from poverka.sim.parts import Attenuator, Counter, Reflectometer, Slider, Supply, Tuner
from poverka.sim.sensors import FeedThrough, Needle, Sensor, SlottedLine

# Our estimates of how long a practised person takes.
SECONDS = {"connect": 60, "calibrate": 120, "set_frequency": 20, "zero": 10, "adjust_level": 20, "balance": 15}
USUAL_SECONDS = 5
_ROOM = {"temperature": (20.0, 2.0, 0.1), "humidity": (55.0, 10.0, 1.0), "pressure": (100.0, 1.5, 0.1)}
_SETTLE_S = 3.0
_STILL, _MOST_WATCH_S = 1e-3, 180.0  # a person sees no movement in a reading that moves by less in `_SETTLE_S`
_DIAL_ZERO_DBM = 20.0  # the level at which a generator's attenuator reads 0 dB
_TURN = 90  # the positions of a sliding load that an eye takes in
_SCREEN, _GLANCES = 80, 6  # the steps across a trace that an eye takes in, and at how many positions of a load
_MOST_OWN_QUESTIONS = 2000  # of a lab's own sequence, which may be waiting for an answer that never comes


def _guess(request: rq.Report) -> float:
    """A lab's own words point to nothing on the bench, so only the request itself can give a value."""
    if request.likely:
        return sum(request.likely) / 2
    if request.minimum is not None and request.maximum is not None:
        return (request.minimum + request.maximum) / 2
    raise StoppedError(
        msg("a dry run cannot know the answer to “{words}”; `likely` would give it one", words=request.words)
    )


def _across(frequencies_hz: Sequence[float]) -> list[float]:
    """The points of a trace that an eye tells apart, over the band of these frequencies and with each of them."""
    low, high = min(frequencies_hz), max(frequencies_hz)
    steps = (float(round(low + (high - low) * point / _SCREEN)) for point in range(1, _SCREEN))
    return sorted({*frequencies_hz, *(step for step in steps if low < step < high)})


class VirtualOperator:
    """A faultless person at a simulated bench."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._chance = Chance(bench.seed, "operator", bench.ideal)
        self._own_questions = 0
        self._slider = ""  # the role of the sliding load that was connected last
        self._trace_hz: list[float] = []  # at which a meter was last made to read 0 dB

    def _count(self, question: object) -> None:
        self._own_questions += 1
        if self._own_questions > _MOST_OWN_QUESTIONS:
            cause = msg("a dry run always gives the same answer to “{words}”, and the sequence does not end with it")
            raise StoppedError(cause.given(words=question))

    def tell(self, news: Notice | Progress) -> None:
        if isinstance(news, Notice) and news.level == "alarm":
            for role in self.bench.live_sources():
                self.bench.get(role, Source).switch(False)

    def ask(self, request: Request[Any]) -> Value:
        self.bench.wait(SECONDS.get(request.kind, USUAL_SECONDS))
        match request:
            case rq.Read():
                return self._read(request)
            case rq.Balance():
                return self._balance(request)
            case rq.Report():
                self._count(request.words)
                return _guess(request)
            case rq.Confirm(topic="custom"):
                self._count(request.question)
                return True
            case rq.Choose():
                return 0
            case rq.Confirm():
                return request.topic != "reject"
            case rq.Enter():
                return "—"
        self._act(request)
        return None

    def _act(self, request: Request[Any]) -> None:
        bench = self.bench
        match request:
            case rq.Connect():
                self._connect(request)
            case rq.Calibrate(part=part):
                bench.connect([])
                bench.get(part.role, Reflectometer).calibrated = True
            case rq.SwitchRf(part=part):
                bench.get(part.role, Source).switch(request.on)
            case rq.SetFrequency(part=part):
                source = bench.get(part.role, Source)
                by_counter = source.frequency_hz == request.frequency_hz  # asked again, it is set by the counter
                source.tune(request.frequency_hz)
                source.detuning = self._chance.noise(2e-6 if by_counter else 2e-4)
            case rq.SetLevel(part=part):
                bench.get(part.role, Source).set_level(request.level_dbm)
            case rq.SetAttenuation(part=part):
                bench.get(part.role, Attenuator).set(request.setting_db)
            case rq.SetRange(part=part):
                bench.get(part.role, Sensor).range_w = request.range_w
            case rq.Zero(part=part):
                self._wait_until_still(bench.get(part.role, Sensor), request.wait_s)
                bench.get(part.role, Sensor).zero(0.0)
            case rq.AdjustLevel():
                self._adjust(request)
            case rq.Normalise(part=part):
                self._trace_hz = _across(request.frequencies_hz)
                bench.get(part.role, Reflectometer).normalise(self._trace_hz)
            case rq.Slide(part=part):
                bench.get(part.role, Slider).slide(request.wavelengths)
            case rq.Null():
                self._null(bench.get(request.part.role, Tuner), bench.get(request.watch.role, FeedThrough))
            case rq.SetCurrent(part=part):
                supply = bench.get(part.role, Supply)
                supply.change(supply.on, request.current_a)
            case rq.SwitchCurrent(part=part):
                supply = bench.get(part.role, Supply)
                supply.change(request.on, supply.setting_a)
            case rq.SetPolarity(part=part):
                bench.change()
                bench.get(part.role, Supply).reversed = request.reverse

    def _wait_until_still(self, meter: Sensor, told_s: float | None) -> None:
        """A person waits as told, and then while the reading visibly moves. A slow tail escapes the eye."""
        self.bench.wait(told_s or 0.0)
        if isinstance(meter, Needle):
            full_w = meter.full_scale_w
        else:
            full_w = meter.range_w or 1e-3
        for _ in range(round(_MOST_WATCH_S / _SETTLE_S)):
            if abs(meter.steady_w(_SETTLE_S) - meter.steady_w()) <= _STILL * full_w:
                return
            self.bench.wait(_SETTLE_S)

    def _patience_s(self, meter: Sensor) -> float:
        """How long a person watches this meter after turning a knob."""
        watched_s = _SETTLE_S
        while watched_s < _MOST_WATCH_S and meter.head.speed(watched_s) * _SETTLE_S > _STILL:
            watched_s += _SETTLE_S
        return watched_s

    def _connect(self, request: rq.Connect) -> None:
        others = {at.port: End(self.bench.get(at.part.role, Component), at.part.port or 0) for at in request.others}
        self._slider = next(
            (end.part.role for end in request.others if isinstance(self.bench.components[end.part.role], Slider)), ""
        )
        for part in request.chain:
            if part.numbered:
                self.bench.get(part.role, MultiPort).wire(part.ports, others)
        self.bench.connect([(p.role, p.index, p.ports[0] > p.ports[1] and not p.numbered) for p in request.chain])

    def _null(self, tuner: Tuner, meter: FeedThrough) -> None:
        """Two controls in turn, which comes to the secant method. A person stops a little short."""
        last, wave = tuner.reflection, meter.side_wave()
        tuner.tune(0.1j)
        for _ in range(12):
            now, found = tuner.reflection, meter.side_wave()
            if found == wave:
                break
            tuner.tune(now - found * (now - last) / (found - wave))
            last, wave = now, found
        tuner.tune(tuner.reflection + complex(self._chance.noise(0.002), self._chance.noise(0.002)))

    def _read(self, request: rq.Read) -> float:
        if request.part is None:
            middle, spread, resolution = _ROOM[request.quantity]
            return self._chance.quantised(middle + spread * self._chance.flaw(request.quantity), resolution)
        bench, role, rounded = self.bench, request.part.role, self._chance.quantised
        match request.quantity:
            case "maximum" | "minimum":
                bench.get(role, SlottedLine).move_probe(request.quantity == "maximum")
            case "frequency" if request.limits_db:
                return self._worst_frequency_hz(request, *request.limits_db)
            case "frequency":
                return rounded(bench.get(role, Counter).read_hz() or 1.0, 1e3)
            case "current":
                return bench.get(role, Supply).current_a
            case "voltage" if bench.get(role, Sensor).bridge_ohm:
                self._wait_until_still(bench.get(role, Sensor), request.wait_s)
                return rounded(bench.get(role, Sensor).bridge_volts(), 1e-6)
            case "voltage":
                volts = math.sqrt(50 * max(bench.get(role, Sensor).read_w(), 0.0))
                return rounded(volts, decade_above(volts or 1.0) / 1000)
            case "dial":
                return rounded(_DIAL_ZERO_DBM - bench.get(role, Source).level_dbm, 0.1)
        if request.frequency_hz is None:
            self._wait_until_still(bench.get(role, Sensor), request.wait_s)
            return bench.get(role, Sensor).displayed()
        meter = bench.get(role, Reflectometer)
        if request.quantity == "vswr":
            size = min(abs(meter.reflection(request.frequency_hz)), 0.98)
            return rounded((1 + size) / (1 - size), 0.01)
        wanted_hz = request.frequency_hz
        nearest_hz = min(self._trace_hz, key=lambda point: abs(point - wanted_hz), default=wanted_hz)
        if request.quantity == "attenuation":
            return rounded(meter.attenuation_db(nearest_hz), 0.01)
        load, shown = bench.get(self._slider, Slider), []
        for position in range(_TURN):
            load.slide(position / _TURN / 2)
            shown.append(meter.attenuation_db(nearest_hz))
        return rounded(min(shown) if request.quantity == "least_attenuation" else max(shown), 0.01)

    def _worst_frequency_hz(self, request: rq.Read, low_db: float, high_db: float) -> float:
        """Where the trace on a panoramic meter's screen comes lowest against its limit."""
        assert request.part
        meter, low, high = self.bench.get(request.part.role, Reflectometer), request.minimum or 0, request.maximum or 0
        margins: list[tuple[float, float]] = []
        for position in range(_GLANCES if request.sliding else 1):
            if request.sliding:
                self.bench.get(self._slider, Slider).slide(position / _GLANCES / 2)
            for frequency in (point for point in self._trace_hz if low <= point <= high):
                limit_db = low_db + (high_db - low_db) * (frequency - low) / (high - low)
                margins.append((meter.attenuation_db(frequency) - limit_db, frequency))
        return min(margins, default=(0.0, low))[1]

    def _adjust(self, request: rq.AdjustLevel) -> None:
        """A needle is brought to its mark by its gain, and by the level only if the gain runs out."""
        meter, wanted = self.bench.get(request.watch.role, Sensor), sum(request.window) / 2
        if isinstance(meter, SlottedLine):
            meter.move_probe(at_maximum=True)
        watched_s = self._patience_s(meter)
        if isinstance(meter, Needle):
            wanted /= meter.scale
            if not request.keeps_gain:
                meter.full_scale_w = max(meter.sensitivity_w, meter.steady_w(watched_s) / wanted)
            wanted *= meter.full_scale_w
        if request.part:
            generator = self.bench.get(request.part.role, Source)
            lack_db = self._lack_db(meter, wanted, watched_s)
            generator.set_level(min(generator.level_dbm + lack_db, request.ceiling_dbm))
        self.bench.wait(watched_s - _SETTLE_S)

    def _lack_db(self, meter: Sensor, wanted_w: float, watched_s: float = _SETTLE_S) -> float:
        shown = meter.steady_w(watched_s)
        if shown > 0 and wanted_w > 0:
            return min(watts_to_dbm(wanted_w) - watts_to_dbm(shown), 20.0)
        return 20.0

    def _balance(self, request: rq.Balance) -> float:
        if request.mark_unit == "V":
            generator, voltmeter = self.bench.get(request.part.role, Source), self.bench.get(request.watch.role, Sensor)
            for _ in range(6):
                generator.set_level(generator.level_dbm + self._lack_db(voltmeter, request.mark**2 / 50))
            return self._chance.quantised(_DIAL_ZERO_DBM - generator.level_dbm, 0.1)
        dial, meter = (self.bench.get(request.part.role, Attenuator), self.bench.get(request.watch.role, Sensor))
        wanted = request.mark * (meter.full_scale_w / meter.scale if isinstance(meter, Needle) else 1.0)
        watched_s = max(self._patience_s(meter), request.wait_s or 0.0)
        for _ in range(20):
            lack_db = self._lack_db(meter, wanted, watched_s)
            if abs(lack_db) < 1e-7 or (lack_db > 0 and dial.setting_db == 0):
                break
            dial.set(dial.setting_db - lack_db, slip=False)
        self.bench.wait(watched_s - _SETTLE_S)
        if request.step:
            dial.set(round(round(dial.setting_db / request.step) * request.step, 6))
            return dial.setting_db
        if dial.setting_db:
            missed_db = dial.chance.noise(dial.sigma_db / math.sqrt(2))
        else:
            missed_db = 0.0
        return max(0.0, self._chance.quantised(dial.setting_db + missed_db, 0.01))

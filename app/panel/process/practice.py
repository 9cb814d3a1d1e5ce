"""Training: the person works simulated dials and reads simulated scales. Nothing puts a wrong setting right."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from poverka.drivers.operator import Command, Notice, Progress, part_name
from poverka.drivers.operator import requests as rq
from poverka.metrology.passport import interpolate
from poverka.metrology.text import Message, msg
from poverka.metrology.units import Quantity, db, decade_above, fitting_unit, in_unit, watts
from poverka.operators.assisted import Assisted
from poverka.panel.process.messages import Control, Face, Needle
from poverka.panel.process.pipe_operator import Person
from poverka.panel.process.questions import Knob, Meter
from poverka.records.result import Text
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.jobs.job import Job
from poverka.sim import parts, sensors
from poverka.sim.bench import Source
from poverka.sim.hands import VirtualOperator

_QUANTITIES: dict[str, Any] = {"div": "deflection", "W": "power", "V": "voltage"}
_GAIN_DB = 80.0
_OFF_ON = (msg("Off"), msg("On"))
_BUTTONS = {"zero": msg("Set zero"), "calibrate": msg("Calibrate"), "normalise": msg("Set 0 dB"), "null": msg("Tune")}


def _dial(
    label: Message,
    unit: str,
    span: tuple[float, float],
    step: float,
    now: float,
    turn: Callable[[float], object],
    wanted: float | None = None,
) -> Knob:
    """Values are in base units. The notch nearest to `wanted` gives exactly that, as a careful hand would."""
    shown = fitting_unit(span[1], unit)
    size = 1 / in_unit(1.0, shown)
    low, high = (round(edge / step) * step for edge in span)
    if not low <= now <= high:
        turn(now := min(max(now, low), high))

    def turned(value: float) -> None:
        turn(wanted if wanted is not None and abs(value * size - wanted) <= step * 0.501 else value * size)

    numbers = (round(number / size, 9) for number in (round(now / step) * step, low, high, step))
    value, low, high, notch = numbers
    return Knob(Control(Text.of(label), value, low, high, notch, shown), turned)


def _switch(label: Message, names: Sequence[object], now: int, turn: Callable[[int], object]) -> Knob:
    control = Control(Text.of(label), float(now), high=len(names) - 1, positions=tuple(map(Text.of, names)))
    return Knob(control, lambda value: turn(round(value)))


def _nearest(values: Sequence[float], to: float) -> int:
    return min(range(len(values)), key=lambda index: abs(values[index] - to))


class Practice:
    shows_needle = reviews = takes_offers = True

    def __init__(self, job: Job, hands: VirtualOperator, person: Person) -> None:
        self._job, self._hands, self._bench, self._person = job, hands, hands.bench, person
        self._assisted = Assisted(hands, person)
        self._hazards = 0

    def tell(self, news: Notice | Progress) -> None:
        self._person.tell(news)

    def ask(self, request: rq.Request[Any]) -> rq.Value | Command:
        if len(self._bench.hazards) > self._hazards:
            self._hazards = len(self._bench.hazards)
            harm = msg("On a real bench that would have done harm: RF was on at an open joint, or overloaded a sensor.")
            self.tell(Notice("warning", harm))
        if isinstance(request, rq.Connect):
            answer = self._person.ask(request)
            if not isinstance(answer, Command):
                self._hands.ask(request)
            return answer
        if request.replaces is not None:
            knobs, meter = ([], None)
        else:
            knobs, meter = (self._knobs(request), self._meter(request))
        if knobs or meter:
            return self._person.ask(request, knobs, meter)
        return self._assisted.ask(request)

    def _knobs(self, request: rq.Request[Any]) -> list[Knob]:
        bench = self._bench
        match request:
            case rq.SwitchRf(part=part):
                source = bench.get(part.role, Source)
                return [_switch(msg("RF output"), _OFF_ON, source.on, lambda on: source.switch(bool(on)))]
            case rq.SetFrequency(part=part, frequency_hz=wanted):
                source, step = bench.get(part.role, Source), decade_above(wanted / 30000)
                low, high = self._job.equipment(part.role).band_hz() or (wanted / 2, wanted * 2)
                span = (max(low, wanted / 2), min(high, wanted * 2))
                return [_dial(msg("Frequency"), "Hz", span, step, source.frequency_hz, source.tune, wanted)]
            case rq.SetLevel(part=part):
                return [self._level(part, request.level_dbm)]
            case rq.SetAttenuation(dial=float(dial)):
                return [self._graduated(request.setting_db, dial)]
            case rq.SetAttenuation(part=part):
                return [self._attenuation(part, request.setting_db)]
            case rq.Balance(part=part, mark_unit="V"):
                return [self._output_attenuator(part)]
            case rq.Balance(part=part):
                return [self._attenuation(part)]
            case rq.SetRange():
                return [self._range(request)]
            case rq.AdjustLevel(part=generator):
                return [*self._gain(request.watch), *([self._level(generator)] if generator else [])]
            case rq.Slide(part=part):
                slider = bench.get(part.role, parts.Slider)
                label = msg("Position, in wavelengths")
                return [_dial(label, "", (0, 1), 0.001, slider.wavelengths, slider.slide, request.wavelengths)]
            case rq.SetCurrent() | rq.SwitchCurrent() | rq.SetPolarity():
                return [self._supply(request)]
            case rq.Zero() | rq.Calibrate() | rq.Normalise() | rq.Null():
                return [_switch(part_name(request.part), [_BUTTONS[request.kind]], -1, lambda _: self._do(request))]
        return []

    def _do(self, request: rq.Request[Any], **changes: object) -> None:
        self._hands.ask(request.model_copy(update=changes))

    def _level(self, part: rq.Part, wanted: float | None = None) -> Knob:
        source, span = self._bench.get(part.role, Source), (min(-60.0, wanted or 0), max(25.0, wanted or 0))
        return _dial(msg("Generator's level"), "dBm", span, 0.1, source.level_dbm, source.set_level, wanted)

    def _output_attenuator(self, part: rq.Part) -> Knob:
        source, now = self._bench.get(part.role, Source), self._read(rq.Read(quantity="dial", part=part, unit="dB"))
        top_dbm = source.level_dbm + now
        return _dial(msg("Output attenuator"), "dB", (0, 140), 0.1, now, lambda dial: source.set_level(top_dbm - dial))

    def _attenuation(self, part: rq.Part, wanted: float | None = None) -> Knob:
        attenuator, thing = self._bench.get(part.role, parts.Attenuator), self._job.equipment(part.role)
        if steps := getattr(thing, "steps", None):
            values = [0.0, *sorted(steps)]
            now = _nearest(values, attenuator.setting_db)
            return _switch(part_name(part), list(map(db, values)), now, lambda index: attenuator.set(values[index]))
        top = getattr(thing, "maximum", None) or min(attenuator.top_db, 120.0)
        step = getattr(thing, "step", None) or 0.01
        return _dial(part_name(part), "dB", (0, top), step, attenuator.setting_db, attenuator.set, wanted)

    def _graduated(self, setting_db: float, dial: float) -> Knob:
        """The device's scale is in divisions, and its graduation says what they give."""
        job, attenuator = self._job, self._bench.get("device", parts.Attenuator)
        assert isinstance(job, AttenuatorJob)
        frequency = next(f for f in job.frequencies_hz() if job.device.dial_at(f, setting_db) == dial)
        table = {job.device.dial_at(frequency, at) or 0.0: at for at in {setting_db, *job.settings()}}
        marks, settings = zip(*sorted((table if len(table) > 1 else {0.0: 0.0} | table).items()), strict=True)
        now = interpolate(attenuator.setting_db, *zip(*sorted(zip(settings, marks, strict=True)), strict=True))
        span, name = (min(0.0, marks[0]), 1.2 * max(marks[-1], 1.0)), part_name(job.device.part("device"))
        step = decade_above(span[1]) / 1000
        return _dial(name, "div", span, step, now, lambda at: attenuator.set(interpolate(at, marks, settings)), dial)

    def _range(self, request: rq.SetRange) -> Knob:
        sensor = self._bench.get(request.part.role, sensors.Sensor)
        listed = getattr(self._job.equipment(request.part.role), "ranges", None)
        ranges = sorted({request.range_w, *(listed or (request.range_w * 10.0**power for power in (-1, 1)))})
        sensor.range_w = ranges[now := _nearest(ranges, sensor.range_w or ranges[-1])]
        return _switch(msg("Range"), list(map(watts, ranges)), now, lambda at: self._do(request, range_w=ranges[at]))

    def _gain(self, watch: rq.Part) -> list[Knob]:
        needle = self._bench.get(watch.role, sensors.Sensor)
        if not isinstance(needle, sensors.Needle):
            return []

        def turn(gain_db: float) -> None:
            needle.full_scale_w = needle.sensitivity_w * 10 ** ((_GAIN_DB - gain_db) / 10)

        now = _GAIN_DB - 10 * math.log10(needle.full_scale_w / needle.sensitivity_w)
        return [_dial(msg("Indicator's gain"), "dB", (0, _GAIN_DB), 0.1, now, turn)]

    def _supply(self, request: rq.SetCurrent | rq.SwitchCurrent | rq.SetPolarity) -> Knob:
        supply, name = self._bench.get(request.part.role, parts.Supply), part_name(request.part)
        if isinstance(request, rq.SwitchCurrent):
            return _switch(name, _OFF_ON, supply.on, lambda on: self._do(request, on=bool(on)))
        if isinstance(request, rq.SetPolarity):
            leads = (msg("Right way round"), msg("Reversed"))
            return _switch(name, leads, supply.reversed, lambda turned: self._do(request, reverse=bool(turned)))
        top, wanted = 2 * request.current_a or 1.0, request.current_a
        step = decade_above(top) / 1000
        return _dial(name, "A", (0, top), step, supply.setting_a, lambda at: self._do(request, current_a=at), wanted)

    def _read(self, request: rq.Read) -> float:
        return float(self._hands.ask(request) or 0.0)

    def _meter(self, request: rq.Request[Any]) -> Meter | None:
        match request:
            case rq.Read():
                return self._scale(request)
            case rq.Balance():
                return self._watched(request.watch, request.mark_unit, (request.mark, request.mark))
            case rq.AdjustLevel():
                return self._watched(request.watch, request.unit, request.window)
            case rq.Zero(part=part):
                has_needle = isinstance(self._bench.get(part.role, sensors.Sensor), sensors.Needle)
                return self._watched(part, "div" if has_needle else "W")
        return None

    def _watched(self, part: rq.Part, unit: str, target: tuple[float, float] | None = None) -> Meter:
        on_line = isinstance(self._bench.components.get(part.role), sensors.SlottedLine)
        return self._scale(rq.Read(quantity="maximum" if on_line else _QUANTITIES[unit], part=part, unit=unit), target)

    def _scale(self, request: rq.Read, target: tuple[float, float] | None = None) -> Meter:
        face, full = Face(Text.of(part_name(request.part) if request.part else "")), self._full_scale(request)
        if full:
            unit = request.entry_unit or fitting_unit(full, request.unit)
            count = 6 if f"{full:e}".startswith("3") else 10
            ticks = tuple((index / count, in_unit(full, unit) * index / count) for index in range(count + 1))
            shares = target and (target[0] / full, target[1] / full)
            face = replace(face, unit=unit, ticks=ticks, divisions=10 * count, target=shares)

        def read() -> Needle:
            value = self._read(request)
            return Needle(value / (full or 1), Text.of(Quantity(value, request.unit, 5, request.entry_unit)))

        return Meter(face, read)

    def _full_scale(self, request: rq.Read) -> float | None:
        """None for an instrument that shows digits."""
        sensor = request.part and self._bench.components.get(request.part.role)
        if isinstance(sensor, sensors.Needle):
            return sensor.scale
        if isinstance(sensor, sensors.Sensor) and getattr(self._job.equipment(sensor.role), "display", "") == "analog":
            return sensor.range_w
        return None

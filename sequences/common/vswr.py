"""Measuring and judging a VSWR, which all the standards do alike."""

import cmath
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from poverka.drivers.operator.requests import Attachment, Part
from poverka.drivers.roles import Analyzer, SlottedLine, SwrMeter
from poverka.metrology.decisions import at_most
from poverka.metrology.reflection import gamma, slotted_line_vswr, vswr_error, vswr_of
from poverka.metrology.text import msg
from poverka.metrology.units import percent
from poverka.records.logbook import Block, Logbook
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import bench
from poverka.sequences.jobs.meters import VswrMeterSpec

State = Mapping[str, Any]
Arrange = Callable[[State, float], None]  # puts the device in a state, for a frequency
Others = tuple[Attachment, ...]
_LINE_LEVEL_DBM = 0.0
_MOST_VSWR = 100.0


def measure_vswr(
    run: Run,
    load: tuple[Part, ...],
    frequencies_hz: Sequence[float],
    states: Sequence[State],
    arrange: Arrange = lambda *_: None,
    others: Others = (),
) -> None:
    """Whatever the logbook lacks of the VSWR of `load` in these states, each of which `arrange` sets."""
    for served in run.in_groups(frequencies_hz, ["swr_meter", *(part.role for part in load)]):
        run.serve(served[0])
        if run.is_a("swr_meter", SlottedLine):
            for fed in run.in_groups(served, ["generator", "pads"]):
                for frequency in fed:
                    _by_line(run, load, frequency, _pending(run, [frequency], states), arrange, others)
        else:
            _by_sweep(run, load, served, _pending(run, served, states), arrange, others)


def _pending(run: Run, frequencies_hz: Sequence[float], states: Sequence[State]) -> list[State]:
    return [state for state in states if not all(_block(run.logbook, f, state) for f in frequencies_hz)]


def _by_line(
    run: Run, load: tuple[Part, ...], frequency_hz: float, states: list[State], arrange: Arrange, others: Others
) -> None:
    if not states:
        return
    connect_line(run, (run.part("swr_meter"), *load), frequency_hz, others)
    run.set_level(run.level_near(_LINE_LEVEL_DBM))
    run.zero("swr_meter")
    with run.rf_on():
        for state in states:
            with run.block("vswr", **state):
                arrange(state, frequency_hz)
                set_line_scale(run)
                read_line(run, frequency_hz)


def _by_sweep(
    run: Run, load: tuple[Part, ...], frequencies_hz: list[float], states: list[State], arrange: Arrange, others: Others
) -> None:
    if not states:
        return
    run.prepare("swr_meter", frequencies_hz)
    run.connect((run.part("swr_meter"), *load), others=others)
    with run.rf_on("swr_meter"):
        for state in states:
            with run.block("vswr", **state):
                arrange(state, frequencies_hz[0])
                if run.job.corrects_mismatch():
                    waves = run.instrument("swr_meter", Analyzer).reflections()
                    for frequency, wave in zip(frequencies_hz, waves, strict=True):
                        record_reflection(run, frequency, wave)
                    continue
                values = run.instrument("swr_meter", SwrMeter).measure()
                for frequency, vswr in zip(frequencies_hz, values, strict=True):
                    run.record("vswr", vswr, frequency_hz=frequency)


def record_reflection(run: Run, frequency_hz: float, wave: complex) -> None:
    """As a VSWR and a phase in radians."""
    run.record("vswr", vswr_of(abs(wave)), frequency_hz=frequency_hz)
    run.record("phase", cmath.phase(wave), frequency_hz=frequency_hz)


def connect_line(run: Run, rest: tuple[Part, ...], frequency_hz: float, others: Others = ()) -> None:
    """A chain fed by the generator, through a pad if the bench has one."""
    feed = [run.part("generator")]
    if run.job.keys_in("pads"):
        feed.append(run.part("pads"))
    run.connect((*feed, *rest), frequency_hz=frequency_hz, others=others)


def set_line_scale(run: Run, share: float = 0.9, by_level: bool = False) -> None:
    """Have a slotted line's maximum brought to this share of its scale: by its gain, or else by the level alone."""
    meter = run.job.equipment(run.part("swr_meter").role)
    assert isinstance(meter, VswrMeterSpec)
    window = ((share - 0.05) * meter.scale, (share + 0.05) * meter.scale)
    run.adjust_level("swr_meter", window, by_level, keeps_gain=by_level or None)


def read_line(run: Run, frequency_hz: float) -> None:
    """Record the maximum and the minimum of the standing wave."""
    maximum = run.record("maximum", run.read("swr_meter"), frequency_hz=frequency_hz)
    minimum = run.instrument("swr_meter", SlottedLine).minimum((maximum.value / 9, maximum.value))
    run.record("minimum", minimum, frequency_hz=frequency_hz)


def _block(logbook: Logbook, frequency_hz: float, state: State) -> Block | None:
    for block in reversed(logbook.blocks("vswr", **state)):
        if block.values("vswr", frequency_hz=frequency_hz) or block.values("minimum", frequency_hz=frequency_hz):
            return block
    return None


def vswr_in(block: Block, frequency_hz: float) -> float | None:
    """None if a slotted line's two readings cannot be those of a standing wave."""
    maximum = block.value("maximum", frequency_hz=frequency_hz)
    if maximum is None:
        return float(block.value("vswr", frequency_hz=frequency_hz))
    minimum = block.value("minimum", frequency_hz=frequency_hz)
    if not 0 < maximum >= minimum:
        return None
    return slotted_line_vswr(maximum, max(minimum, maximum / _MOST_VSWR**2))


def recorded_vswr(logbook: Logbook, frequency_hz: float, **state: Any) -> float | None:
    """In this state of the device. None if it was not measured."""
    block = _block(logbook, frequency_hz, state)
    return vswr_in(block, frequency_hz) if block else None


def recorded_reflection(logbook: Logbook, frequency_hz: float, **state: Any) -> complex | None:
    """The same as a complex reflection. None if its phase was not measured."""
    block = _block(logbook, frequency_hz, state)
    if block is None or (phase := block.value("phase", frequency_hz=frequency_hz)) is None:
        return None
    return cmath.rect(gamma(block.value("vswr", frequency_hz=frequency_hz)), phase)


def meter_is_adequate(
    judgement: Judgement, meter: bench.SwrMeterSpec, frequency_hz: float, vswr: float | None, allowed_percent: float
) -> bool:
    """For this VSWR, with which its error may grow. If it is not, the judgement gets that as a doubt."""
    error = meter.vswr_error.at(frequency_hz, vswr or 1.0)
    if not at_most(error, allowed_percent):
        reason = msg("The VSWR meter's error is {error}, and at most {allowed} is allowed")
        judgement.doubt("vswr_meter_too_coarse", reason.given(error=percent(error), allowed=percent(allowed_percent)))
    return at_most(error, allowed_percent)


def load_is_adequate(judgement: Judgement, vswr: float, allowed: float) -> bool:
    """If it is not, the judgement gets that as a doubt."""
    if not at_most(vswr, allowed):
        reason = msg("The load's VSWR is {vswr}, and at most {allowed} is allowed")
        judgement.doubt("load_too_coarse", reason.given(vswr=vswr, allowed=round(allowed, 4)))
    return at_most(vswr, allowed)


def check_vswr(
    judgement: Judgement,
    meter: bench.SwrMeterSpec,
    adequate: bool,
    value: float | None,
    stray: float = 0.0,
    **fields: Any,
) -> None:
    """`stray` is a reflection that comes from beyond the device. A reading off the meter's scale cannot pass."""
    if value is None:
        judgement.missing(quantity="vswr", **fields)
        return
    scale = meter.limits().vswr_range
    if scale and not at_most(value, scale[1]):
        adequate = False
        judgement.doubt(
            "beyond_scale", msg("A VSWR was read beyond the meter's range, which ends at {top}", top=scale[1])
        )
    own, error = (
        vswr_error(value, meter.vswr_error.at(fields["frequency_hz"], value), extra) for extra in (0.0, stray)
    )
    terms = {"meter": own, "load": error - own}
    judgement.check(adequate, quantity="vswr", value=value, error=error, terms=terms, **fields)

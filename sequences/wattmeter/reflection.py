"""The effective reflection of a feed-through wattmeter, by both methods of 4.3.2.1."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from poverka.drivers.operator.requests import Null, Slide
from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.reflection import gamma
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz, watts_to_dbm
from poverka.records.logbook import Block, Logbook, Observation
from poverka.sequences.common import vswr
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.level import bring_level, fitting_range_w

_ATTEMPTS = 3
_USUAL_VSWR = 1.2  # above that of any coupler's output, for a line whose error grows with the VSWR
_NULL_SCALE = 0.03  # of the level: a zero that is good enough for so weak a signal will do for the null
_LINE_SHARE = 0.7  # of its scale, which leaves room for ±20 %
_MISSED_PEAK = 1 - math.cos(math.radians(18))  # a step of the short turns the phase by 36°


class Reflection(NamedTuple):
    value: float
    terms: dict[str, float]  # of its error, which is their sum
    meter_w: list[float]
    line: list[float]


def measure(run: Run, job: WattmeterJob) -> None:
    """All frequencies on one termination, then all on the other, so that there are two connections in all."""
    run.step(msg("Effective reflection"))
    for served in run.in_groups(job.frequencies, ["generator", "swr_meter", "short", "load", "tuner", "pads"]):
        run.serve(served[0])
        while todo := [frequency for frequency in served if _is_due(job, run.logbook, frequency)]:
            for frequency in todo:
                if _blocks(run.logbook, frequency):
                    run.ask.warn(why_none(job, frequency))
            _measure(run, job.at(served[0]), todo)
            if run.ask.on_paper:  # a blank has room for one try
                break


def _is_due(job: WattmeterJob, logbook: Logbook, frequency_hz: float) -> bool:
    return not effective_reflection(job, logbook, frequency_hz) and len(_blocks(logbook, frequency_hz)) < _ATTEMPTS


def _measure(run: Run, job: WattmeterJob, frequencies_hz: list[float]) -> None:
    if job.reflection_method == 2:
        _by_null(run, job, frequencies_hz)
    elif job.device.graded_in == "net":
        # A load's readings need the line's gain of the short's, so they stand or fall together.
        _by_sliding_short(run, job, frequencies_hz)
    else:
        for frequency in frequencies_hz:
            _by_sliding_short(run, job, [frequency])


def _blocks(logbook: Logbook, frequency_hz: float) -> list[Block]:
    return [block for block in logbook.blocks("reflection") if block.values("device", frequency_hz=frequency_hz)]


def last_blocks(logbook: Logbook, frequency_hz: float) -> list[Block]:
    """Those that the effective reflection at this frequency rests on."""
    return logbook.blocks("null level", frequency_hz=frequency_hz)[-1:] + _blocks(logbook, frequency_hz)[-1:]


def _aim(run: Run, job: WattmeterJob, frequency_hz: float, reading_w: float) -> None:
    run.meters.aim(job.residue(job.factor_point(frequency_hz)), {"device": reading_w}, in_ratio=True)


def why_none(job: WattmeterJob, frequency_hz: float) -> Message:
    if job.reflection_method == 1:
        return msg(
            "At {frequency} the line's reading did not stay within ±20 %, or a meter showed no power",
            frequency=hz(frequency_hz),
        )
    return msg("At {frequency} no null to 0.02 % of at least 500 µW was reached", frequency=hz(frequency_hz))


def _by_sliding_short(run: Run, job: WattmeterJob, frequencies_hz: Sequence[float]) -> None:
    """Figure 2. A quarter of the range leaves room for the standing wave, which doubles the voltage."""
    with run.block("reflection") as block:
        for end in ("short", "load") if job.device.graded_in == "net" else ("short",):
            for frequency in frequencies_hz:
                vswr.connect_line(run, job.chain("device", "swr_meter", end), frequency)
                run.select_range("device", job.device.ranges[0])
                level_dbm = watts_to_dbm(job.device.ranges[0] / 4) + job.feed_loss_db(frequency)
                run.set_level(min(level_dbm, run.top_level_dbm() - 3))
                _aim(run, job, frequency, job.device.ranges[0] / 4 * job.device.tapped())
                run.zero("device", "swr_meter")
                with run.rf_on():
                    run.learn("device")
                    run.count_frequency()
                    for wavelengths in gost.SHORT_POSITIONS if end == "short" else (None,):
                        _read_position(run, block, frequency, wavelengths)


def _read_position(run: Run, block: Block, frequency_hz: float, wavelengths: float | None) -> None:
    if wavelengths is not None:
        run.ask(Slide(part=run.part("short"), wavelengths=wavelengths))
    if not block.values("maximum"):
        vswr.set_line_scale(run, _LINE_SHARE)
    elif run.ask.on_paper and wavelengths is not None:  # nobody will work out a level from the reading
        vswr.set_line_scale(run, _LINE_SHARE, by_level=True)
    reading = run.read("swr_meter")
    # Looked up only now, since the operator may have corrected it at any of those requests.
    first = next(iter(block.values("maximum", frequency_hz=frequency_hz) or block.values("maximum")), None)
    can_trim = wavelengths is not None and not run.ask.on_paper
    if can_trim and first and reading > 0 and not gost.line_level_holds(first, reading):
        run.set_level(min(run.level_dbm + min(10 * math.log10(first / reading), 3), run.top_level_dbm()))
        reading = run.read("swr_meter")
    run.record("maximum", reading, frequency_hz=frequency_hz)
    run.record("device", run.read("device"), frequency_hz=frequency_hz)


def _by_null(run: Run, job: WattmeterJob, frequencies_hz: Sequence[float]) -> None:
    """Figure 3: the coupler is fed from its output."""
    device, wanted_w = job.device, job.null_power_w() * job.device.tapped()
    turned, levels = (run.part("swr_meter"), device.part("device", ports=(2, 1))), {}
    for frequency in frequencies_hz:
        vswr.connect_line(run, (*turned, run.part("short")), frequency)
        run.select_range("device", fitting_range_w(device, wanted_w))
        nominal_dbm = watts_to_dbm(job.null_power_w()) + job.feed_loss_db(frequency)
        _aim(run, job, frequency, wanted_w)
        bring_level(run, nominal_dbm, "device", wanted_w, by_eye=False)
        with run.rf_on(), run.block("null level", frequency_hz=frequency):
            run.learn("device")
            run.count_frequency()
            levels[frequency] = run.level_dbm, run.record("device", run.read("device", (0.5 * wanted_w, 2 * wanted_w)))
    for frequency, (level_dbm, full) in levels.items():
        vswr.connect_line(run, (*turned, run.part("tuner")), frequency)
        run.set_level(level_dbm)
        with run.rf_on():
            run.ask(partial(_null_request, run, full))
        run.select_range("device", min(device.ranges))
        _aim(run, job, frequency, _NULL_SCALE * wanted_w)
        run.zero("device", "swr_meter")
        with run.rf_on(), run.block("reflection"):
            run.record("device", run.glance("device"), frequency_hz=frequency)
            vswr.set_line_scale(run)
            vswr.read_line(run, frequency)


def _null_request(run: Run, full: Observation) -> Null:
    return Null(part=run.part("tuner"), watch=run.part("device"), most_w=gost.NULL_SHARE * full.value)


def effective_reflection(job: WattmeterJob, logbook: Logbook, frequency_hz: float) -> Reflection | None:
    job = job.at(frequency_hz)
    block, meter = next(reversed(_blocks(logbook, frequency_hz)), None), job.bench.swr_meter
    if not (block and meter):
        return None
    # A stray reflection d moves a VSWR by about 2d of itself.
    by_line = meter.vswr_error.at(frequency_hz, _USUAL_VSWR) / 200
    if job.reflection_method == 2:
        full = logbook.required("null level", frequency_hz=frequency_hz).value("device")
        return _from_null(job, block, frequency_hz, full, by_line)
    readings, line = (block.values(name, frequency_hz=frequency_hz) for name in ("device", "maximum"))
    value = _from_short(job, readings, line)
    if value is None:
        return None
    return Reflection(value, {"meter": by_line, "random": _MISSED_PEAK * value}, readings, line)


def _from_short(job: WattmeterJob, readings: Sequence[float], line: Sequence[float]) -> float | None:
    count, short = len(gost.SHORT_POSITIONS), job.bench.short
    if not (short and min(line) > 0 and all(gost.line_level_holds(line[0], reading) for reading in line[:count])):
        return None
    ratios = [reading / maximum for reading, maximum in zip(readings, line, strict=True)]
    if job.device.graded_in == "net":
        if ratios[count] > 0:
            return gost.net_reflection(ratios[:count], short.reflection, ratios[count])
        return None
    if min(ratios) > 0:
        return gost.incident_reflection(ratios, short.reflection)
    return None


def _from_null(job: WattmeterJob, block: Block, frequency_hz: float, full: float, by_line: float) -> Reflection | None:
    left, found = block.value("device"), vswr.vswr_in(block, frequency_hz)
    if not (found and at_most(gost.NULL_LEVEL_W * 1e6, full / job.device.tapped() * 1e6)):
        return None
    if not at_most(abs(left) / full, gost.NULL_SHARE):
        return None
    # What is left at the null is the square of how far the tuning is from it.
    terms = {"meter": by_line, "random": math.sqrt(abs(left) / full)}
    return Reflection(gamma(found), terms, [full, left], [block.value("maximum"), block.value("minimum")])

"""A meter's calibration is held against a certified standard before anything that it measures is trusted."""

import math
from collections.abc import Iterator
from contextlib import suppress

from poverka.drivers.operator import StoppedError, part_name
from poverka.drivers.operator.requests import Confirm
from poverka.drivers.roles import Analyzer, SwrMeter
from poverka.metrology import mismatch
from poverka.metrology.passport import OutsideTableError
from poverka.metrology.reflection import gamma, vswr_of
from poverka.metrology.terms import role_of
from poverka.metrology.text import Message, msg
from poverka.records import blocks
from poverka.records.details import StandardCheck, StandardPoint
from poverka.records.logbook import Block, Logbook
from poverka.records.names import frequencies_text
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs.bench import CheckStandard, SwrMeterSpec
from poverka.sequences.jobs.job import CHECK, Job

_MOST_VSWR_SIZE = 0.9  # a limit of error in VSWR says nothing of a reflection above this


def _things(job: Job, role: str) -> tuple[CheckStandard, SwrMeterSpec]:
    standard, meter = job.equipment(role), job.equipment(job.checked_meters()[role])
    assert isinstance(standard, CheckStandard)
    assert isinstance(meter, SwrMeterSpec)
    return standard, meter


def _frequencies_hz(job: Job, role: str) -> list[float]:
    return sorted({frequency for unit in job.units() for frequency in unit.frequencies_for(role)})


def _live(job: Job) -> list[str]:
    return [role for role in job.checked_meters() if not _things(job, role)[0].file and _frequencies_hz(job, role)]


def count_steps(job: Job) -> int:
    return len(_live(job))


def measure(run: Run) -> None:
    """Once in each session, since the meter may have been calibrated anew. The devices of a batch share it."""
    session = len(run.logbook.gaps)
    for role in _live(run.job):
        run.step(msg("Check standard"))
        if any(block.session == session for block in run.logbook.blocks(CHECK, role=role)):
            continue
        if earlier := run.shared.get((CHECK, role)):
            run.copy(earlier)
            continue
        block = _measure(run, role)
        if trouble := why_failed(run.job, _held(run.job, role, block)):
            run.ask.warn(trouble)
            question = msg("Calibrate it again, with the right kit, and check its cable. Is that done?")
            if run.ask(Confirm(topic="connection", question=question)):
                block = _measure(run, role)
        if trouble := why_failed(run.job, _held(run.job, role, block)):
            run.ask.warn(trouble)
            question = msg("No reading can then decide the verdict. Go on all the same?")
            if not run.ask(Confirm(topic="go_on", question=question)):
                raise StoppedError(trouble)
        run.shared[CHECK, role] = block


def _measure(run: Run, role: str) -> Block:
    frequencies_hz, meter = _frequencies_hz(run.job, role), role_of(run.job.checked_meters()[role])
    run.serve(frequencies_hz[0])
    run.prepare(meter, frequencies_hz)
    run.connect((run.part(meter), run.part(role)), again=bool(run.logbook.last(CHECK, role=role)))
    with run.rf_on(meter), run.block(CHECK, role=role) as block:
        if run.is_a(meter, Analyzer):
            waves = run.instrument(meter, Analyzer).sweep([(1, 1)])[1, 1]
            run.record("reflection", {"hz": frequencies_hz, "waves": [list(mismatch.parts(wave)) for wave in waves]})
        else:
            for frequency, vswr in zip(frequencies_hz, run.instrument(meter, SwrMeter).measure(), strict=True):
                run.record("vswr", vswr, frequency_hz=frequency)
    return block


def _held(job: Job, role: str, block: Block | None) -> StandardCheck:
    """With no block, the standard's file is held against its certificate, at the certificate's own points too."""
    standard, meter = _things(job, role)
    measured: dict[float, complex | None] = {}
    has_phase = block is None or block.value("reflection") is not None
    if block is None:
        assert standard.file
        own_hz = _frequencies_hz(job, role)
        between_hz = (frequency for frequency in standard.data.keys if own_hz[0] < frequency < own_hz[-1])
        for frequency in sorted({own_hz[0], *between_hz, own_hz[-1]}):
            measured[frequency] = None
            with suppress(OutsideTableError):
                measured[frequency] = standard.file.wave(frequency)
    elif sweep := block.value("reflection"):
        measured = {frequency: complex(*wave) for frequency, wave in zip(sweep["hz"], sweep["waves"], strict=True)}
    else:
        measured = {seen.context["frequency_hz"]: gamma(seen.value) for seen in block.observations}
    points = [_point(standard, meter, frequency, wave, has_phase) for frequency, wave in measured.items()]
    key = job.checked_meters()[role]
    return StandardCheck(role=key, model=standard.model, serial=standard.serial, has_phase=has_phase, points=points)


def _point(
    standard: CheckStandard, meter: SwrMeterSpec, frequency_hz: float, measured: complex | None, has_phase: bool
) -> StandardPoint:
    """The limit is the certificate's 95 % radius and the meter's own limit of error, in quadrature."""
    certified = complex(size := standard.data.at(frequency_hz))
    if has_phase:
        try:
            certified = standard.data.wave(frequency_hz)
        except OutsideTableError:
            measured = None
    if meter.reflection_u and has_phase:
        own = mismatch.radius(meter.reflection_u)
    else:  # a VSWR that is off by a share d comes of a reflection that is off by d·(1 − |Γ|²)/2
        own = meter.vswr_error.at(frequency_hz, vswr_of(min(size, _MOST_VSWR_SIZE))) / 200 * max(1 - size**2, 0.5)
    return StandardPoint(
        frequency_hz=frequency_hz,
        certified=mismatch.parts(certified),
        measured=None if measured is None else mismatch.parts(complex(measured)),
        difference=None if measured is None else abs(measured - certified),
        limit=math.hypot(mismatch.radius(standard.data.u(frequency_hz)), own),
    )


def results(job: Job, logbook: Logbook) -> Iterator[StandardCheck]:
    """Of each standard: its file's, or the last of each session in which something that stands was measured."""
    working = {block.session for block in logbook.standing() if blocks.can_repeat(block)}
    for role in job.checked_meters():
        if role in _live(job):
            last = {block.session: block for block in logbook.blocks(CHECK, role=role) if block.session in working}
            yield from (_held(job, role, block) for block in last.values())
        elif _frequencies_hz(job, role):
            yield _held(job, role, None)


def why_failed(job: Job, check: StandardCheck) -> Message | None:
    """None if it holds at every frequency."""
    meter = part_name(job.equipment(check.role).part(check.role))
    compared = [(point.difference, point) for point in check.points if point.difference is not None]
    if off := [(difference, point) for difference, point in compared if not point.holds]:
        difference, worst = max(off, key=lambda pair: pair[0] / pair[1].limit)
        text = msg(
            "{part}: its calibration fails the check standard at {frequencies}. "
            "The reflection is off by up to {difference}, where {limit} is allowed"
        )
        where = frequencies_text([point.frequency_hz for _, point in off])
        return text.given(part=meter, frequencies=where, difference=round(difference, 4), limit=round(worst.limit, 4))
    if check.failed_hz():
        text = msg("{part}: the check standard's data are missing, or too coarse for the phase, at {frequencies}")
        return text.given(part=meter, frequencies=frequencies_text(check.failed_hz()))
    return None

"""The mismatch of a comparison, corrected by the complex reflections of its meters."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from poverka.metrology import mismatch
from poverka.metrology.uncertainty import Inputs, Label, Uncertain
from poverka.records.logbook import Logbook
from poverka.sequences.common.vswr import recorded_reflection
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.setup import Stage

Reflections = Mapping[str, tuple[float, float]]  # by role, as real and imaginary parts
Point = tuple[float, ...]


class Estimate(NamedTuple):
    """What a comparison's ratio is multiplied by, and the standard uncertainty of that in percent."""

    reflections: Reflections
    correction: float
    u_percent: float


def estimate(job: WattmeterJob, logbook: Logbook, frequency_hz: float) -> Estimate | None:
    """`job` has the instruments of this frequency. None while a reflection is missing."""
    reflections = {}
    for role in job.meters():
        if table := job.given_reflection(role):
            found: complex | None = table.wave(frequency_hz)
        else:
            found = recorded_reflection(logbook, frequency_hz, role=role)
        if found is None:
            return None
        reflections[role] = mismatch.parts(found)
    inputs, whole, second_order = Inputs(checked=False), 1.0, 0.0
    waves = uncertain_reflections(inputs, job, frequency_hz, reflections)
    for stage in job.stages():
        factor = stage_correction(inputs, job, frequency_hz, stage, waves)
        whole = whole * factor if stage.meter == "device" else whole / factor
        front_u, behind_u = (_u(job, role, frequency_hz) for role in (stage.front, stage.behind))
        second_order = math.hypot(second_order, mismatch.second_order_u(front_u, behind_u))
    correction: Uncertain = whole
    return Estimate(reflections, correction.x, 100 * math.hypot(correction.linear.u / correction.x, second_order))


def _u(job: WattmeterJob, role: str, frequency_hz: float) -> float:
    if table := job.given_reflection(role):
        return table.u(frequency_hz)
    assert job.bench.swr_meter
    return job.bench.swr_meter.reflection_u or 0.0


def uncertain_reflections(
    inputs: Inputs, job: WattmeterJob, frequency_hz: float, reflections: Reflections, point: Point = ()
) -> dict[str, mismatch.Wave]:
    """Each is one input, so the comparator's is shared by both stages."""
    return {
        role: inputs.reflection(Label("reflection", "", role, point), complex(*parts), _u(job, role, frequency_hz))
        for role, parts in reflections.items()
    }


def stage_correction(
    inputs: Inputs,
    job: WattmeterJob,
    frequency_hz: float,
    stage: Stage,
    waves: Mapping[str, mismatch.Wave],
    point: Point = (),
) -> Uncertain:
    """What this stage's ratio is multiplied by."""
    adapter = None
    if job.has_adapter(stage):
        adapter = _adapter(inputs, job, frequency_hz, point)
    is_net = job.meter(stage.front).graded_in == "net"
    factor = mismatch.correction(waves[stage.front], waves[stage.behind], adapter, is_net)
    if stage.meter == stage.behind:
        return factor
    return 1 / factor


def _adapter(inputs: Inputs, job: WattmeterJob, frequency_hz: float, point: Point) -> mismatch.Adapter:
    adapter = job.bench.adapter
    assert adapter
    given = adapter.s_parameters
    s11, s22 = (
        inputs.reflection(Label(name, "", "adapter", point), table.wave(frequency_hz), table.u(frequency_hz))
        for name, table in (("port1", given.s11), ("port2", given.s22))
    )
    s21 = given.s21.wave(frequency_hz)
    relative_u = 10 ** (adapter.loss_u / 10) - 1
    passed = inputs.normal(Label("transmission", "", "adapter", point), abs(s21) ** 2, relative_u * abs(s21) ** 2)
    return mismatch.Adapter(s11, s22, mismatch.parts(s21 * s21), passed)

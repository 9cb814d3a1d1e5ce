"""The simulated attenuator, and the reference and indicator of a substitution bench."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

from poverka.metrology.passport import Constant, OutsideTableError, Passport, clamped
from poverka.metrology.text import Message, msg
from poverka.metrology.units import dbm_to_watts
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.attenuator.substitution_job import IndicatorSpec, ReferenceSpec, SubstitutionJob
from poverka.sim import parts, sensors
from poverka.sim.bench import Bench
from poverka.sim.chance import Chance
from poverka.simulation import stated, stored_factors
from poverka.simulation.common import chance_of, curve, meter_traits
from poverka.simulation.devices.declaration import Reflection, SimulatedDevice, Variety
from poverka.simulation.truth import Place, Truth, Truths, loss_db, true_vswr

_ERROR_SHARE = 0.6  # of the tolerance, at a spread of 1


def _scale_error(chance: Chance, limit: Passport, share: float) -> parts.BySetting:
    """A scale that is off mostly in one direction, by at most this share of its limit."""

    def error_db(frequency: float, setting: float) -> float:
        if chance.ideal:
            ripple = 0.0
        else:
            ripple = math.sin(setting / 3 + 3 * chance.unit("ripple"))
        size = 0.8 * chance.flaw("scale", frequency) + 0.2 * ripple
        return share * size * clamped(limit, frequency, setting) * min(setting, 1.0)

    return error_db


def _build(job: AttenuatorJob, bench: Bench) -> None:
    device, planted = job.device, job.sim.device
    drawn = _scale_error(chance_of(bench, "device"), device.tolerance, _ERROR_SHARE * job.sim.spread)

    @cache
    def short_of_dial_db(frequency: float, setting: float) -> float:
        if not setting:
            return 0.0
        if device.graduation:
            nominal = clamped(device.graduation, frequency, setting)
        else:
            nominal = setting
        nominal += clamped(device.correction, frequency, setting) if device.correction else 0.0
        error = drawn(frequency, setting)
        if planted.error and planted.error.lists(setting):
            with suppress(OutsideTableError):
                error = planted.error.at(frequency, setting)
        return setting - nominal + error

    limit, fixed = curve(device.vswr_limit), device.kind == "fixed"
    attenuator = parts.Attenuator(
        bench,
        "device",
        curve(device.initial or Constant(0.0 if fixed else 0.5)),
        short_of_dial_db,
        curve(planted.vswr) if planted.vswr else lambda f: 1 + 0.7 * (limit(f) - 1),
        exact_vswr=bool(planted.vswr),
        steady=device.kind == "polarization",
        sigma_db=0.0 if fixed else 0.003,
        fixed_db=device.nominal,
    )
    attenuator.set(device.nominal or 0.0)
    if isinstance(job, SubstitutionJob):
        for key in job.roles():
            match job.equipment(key):
                case ReferenceSpec() as reference:
                    _add_reference(job, bench, key, reference)
                case IndicatorSpec() as indicator:
                    _add_indicator(job, bench, key, indicator)
        stored_factors.add(job, bench)


def _add_reference(job: SubstitutionJob, bench: Bench, key: str, reference: ReferenceSpec) -> None:
    error_db = _scale_error(chance_of(bench, key), reference.error, 1.0)
    if stated.states_uncertainty(job):
        error_db = stated.reference_error(job, chance_of(bench, key), reference)
    parts.Attenuator(
        bench,
        key,
        curve(reference.initial),
        error_db,
        curve(reference.vswr),
        steady=reference.is_polarization(),
        sigma_db=reference.sigma.least(),
        top_db=reference.top_db(),
    )


def _add_indicator(job: SubstitutionJob, bench: Bench, key: str, indicator: IndicatorSpec) -> None:
    if indicator.has_needle():
        frequency = (job.frequencies_for(key) or job.frequencies_hz())[0]
        sensitivity = indicator.sensitivity or job.at(frequency).signal_w(frequency) / 10
        sensors.Needle(bench, key, sensitivity, indicator.max_input_w() or math.inf, indicator.scale)
        return
    floor_w = indicator.limits().min_power_w or dbm_to_watts(-70)
    traits = replace(
        meter_traits(indicator, lambda _: 1.0), floor_w=floor_w, reflection=lambda _: 0.07 * (not bench.ideal)
    )
    sensors.Absorber(bench, key, traits)


def _truths(job: AttenuatorJob, bench: Bench, frequencies_hz: Sequence[float]) -> Truths:
    device, part = job.device, bench.get("device", parts.Attenuator)
    part.set(0.0, slip=False)
    initial_db = dict.fromkeys(frequencies_hz, 0.0)
    if device.kind != "fixed":
        initial_db = {f: loss_db(part.scattering(f, 0).s21) for f in frequencies_hz}
    for setting, f in product(sorted({*job.settings(), *job.vswr_settings()}), frequencies_hz):
        part.set(setting, slip=False)
        waves = part.scattering(f, 0)
        if job.does("attenuation") and setting in job.settings():
            error = device.nominal_db(f, setting) - (loss_db(waves.s21) - initial_db[f])
            limit = device.tolerance.at(f, setting)
            yield Place("attenuation_error", f, setting), Truth(error, -limit, limit)
        if job.does("vswr") and setting in job.vswr_settings():
            for port, wave in ((1, waves.s11), (2, waves.s22)):
                yield Place("vswr", f, setting, ports=(port,)), Truth(true_vswr(wave), upper=device.vswr_limit.at(f))


def _describe(spread: float) -> Iterator[tuple[str, Message]]:
    text = msg("A device's error is within ±{share} of its tolerance, and mostly of one sign.")
    yield "error", text.given(share=_ERROR_SHARE * spread)


DEVICE: SimulatedDevice[AttenuatorJob] = SimulatedDevice(
    build=_build,
    reflection=lambda job: Reflection("vswr", job.device.vswr_limit),
    variety=Variety(spread=2.25, truths=_truths, describe=_describe),
)

"""The GUM budget of an attenuation error, by any of the three methods."""

import math
from collections.abc import Mapping
from typing import Any

from poverka.metrology import stray_signals
from poverka.metrology import uncertainty as gum
from poverka.metrology.reflection import gamma
from poverka.metrology.uncertainty import Inputs, Label, TwoPort, Uncertain
from poverka.sequences.attenuator import corrected
from poverka.sequences.attenuator import series as recorded
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.attenuator.technique import Measured, Technique
from poverka.sequences.engine.proving.outcomes import residues

_STUDY_DOF = 9  # Appendix 2, item 6: σ comes from ten measurements at least


def error_db(
    inputs: Inputs, way: Technique[Any], frequency_hz: float, setting_db: float, measured: Measured
) -> Uncertain:
    """The error at one frequency and setting. `measured` is not corrected for mismatch."""
    job = way.job.at(frequency_hz)
    if isinstance(job, SubstitutionJob):
        sigma = job.bench.reference.sigma.at(frequency_hz, setting_db)
        observed = inputs.normal(Label("observation", "dB"), measured.value_db, sigma, _STUDY_DOF)
        corrections = _of_substitution(inputs, way, frequency_hz, setting_db, measured.terms)
        corrections += _of_self_checks(inputs, way, frequency_hz, setting_db)
    else:
        observed, corrections = inputs.rectangular(Label("meter", "dB"), measured.value_db, measured.terms["meter"]), []
        if "meter_initial" in measured.terms:
            corrections.append(inputs.rectangular(Label("meter_initial", "dB"), 0.0, measured.terms["meter_initial"]))
    if job.generators() and (below_db := job.generator_at(frequency_hz).harmonics) is not None:
        half_width = stray_signals.harmonic_error_db(below_db, setting_db)
        corrections.append(inputs.rectangular(Label("harmonics", "dB"), 0.0, half_width))
    if job.corrects_mismatch():
        corrections.append(corrected.correction_db(inputs, way, frequency_hz, setting_db))
    else:
        half_width = _device_mismatch(way, frequency_hz, setting_db)
        corrections.append(inputs.u_shaped(Label("mismatch", "dB", "device"), 0.0, half_width))
    return job.device.nominal_db(frequency_hz, setting_db) - gum.attenuation(observed, corrections)


def _of_substitution(
    inputs: Inputs, way: Technique[SubstitutionJob], frequency_hz: float, setting_db: float, limits: Mapping[str, float]
) -> list[Uncertain]:
    series = recorded.best_at(way.job, way.logbook, frequency_hz)[setting_db]
    reference, start_db = way.job.at(frequency_hz).bench.reference, series.value("start")
    mismatch = limits["reference_mismatch"]
    if not reference.is_polarization():
        dial_db = min(series.value("reference", setting=setting_db), start_db)
        states = (_state((gamma(reference.vswr.at(frequency_hz, at)),) * 2, at) for at in (start_db, dial_db))
        mismatch = gum.mismatch_db(way.path_gamma(frequency_hz), way.path_gamma(frequency_hz), *states)
    if way.job.is_calibration() and reference.uncertainty:
        own = reference.certified(inputs, Label("reference", "dB"), frequency_hz, start_db)
    else:
        own = inputs.rectangular(Label("reference", "dB"), 0.0, limits["reference"])
    return [
        own,
        inputs.rectangular(Label("indicator", "dB"), 0.0, limits["indicator"]),
        inputs.rectangular(Label("drift", "dB"), 0.0, abs(recorded.drift_db(series))),
        inputs.u_shaped(Label("mismatch", "dB", "reference"), 0.0, mismatch),
    ]


def _of_self_checks(
    inputs: Inputs, way: Technique[SubstitutionJob], frequency_hz: float, setting_db: float
) -> list[Uncertain]:
    """An attenuation is the difference of two readings, which share their zero."""
    series = recorded.best_at(way.job, way.logbook, frequency_hz)[setting_db]
    found = []
    for each in residues([series]):
        label, size_db = Label(each.check, "dB"), 10 * math.log10(1 + each.residue)
        if each.check == "settling":
            found.append(inputs.rectangular(label, 0.0, size_db))
        elif each.check == "noise":
            found.append(inputs.normal(label, 0.0, math.sqrt(2) * size_db))
        elif each.check == "leakage":
            found.append(inputs.rectangular(label, 0.0, stray_signals.leakage_error_db(each.residue)))
    return found


def _device_mismatch(way: Technique[Any], frequency_hz: float, setting_db: float) -> float:
    """It counts also where the standard lets a job drop it, since it is there all the same."""
    kind, path = way.job.device.kind, way.path_gamma(frequency_hz)
    if kind == "polarization":  # its reflections keep their phase, so only the standard's differences count
        return Technique.mismatch_db(way, frequency_hz, setting_db)
    checked = way.ports(frequency_hz, setting_db)
    if kind == "fixed":
        return gum.mismatch_db(path, path, _state((0.0, 0.0), 0.0), _state(checked, setting_db))
    initial_db = way.initial_db(frequency_hz)
    initial = _state(way.ports(frequency_hz, 0.0), initial_db)
    return gum.mismatch_db(path, path, initial, _state(checked, initial_db + setting_db))


def _state(ports: tuple[float, float], loss_db: float) -> TwoPort:
    return TwoPort(*ports, math.pow(10, -loss_db / 20))

"""From the recorded readings to the checks of GOST 8.249-77."""

from typing import Any

from poverka.metrology import attenuator as gost
from poverka.metrology.reflection import gamma
from poverka.metrology.text import msg
from poverka.metrology.uncertainty import meter_reflection
from poverka.metrology.units import db, hz
from poverka.records.details import Attenuation, AttenuatorDetails
from poverka.records.names import PORTS, place
from poverka.sequences.attenuator import budget, corrected
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.attenuator.technique import Measured, Technique
from poverka.sequences.common.vswr import check_vswr, load_is_adequate, meter_is_adequate
from poverka.sequences.engine.judging import Judgement

_HALF_RULES = {
    "as-printed": msg("Ratio of errors 1:2 (3.2.2.4), agreed in {document}. The limit is √(T² + Δ²), as printed"),
    "guarded": msg("Ratio of errors 1:2 (3.2.2.4), agreed in {document}. The limit is √(T² − Δ²), guarded"),
}
_BEYOND_REFERENCE = msg("{where}: the attenuation is beyond the reference's scale")
_BEYOND_METER = msg("{where}: the attenuation is beyond the meter's scale")


def judge(way: Technique[Any], judgement: Judgement) -> AttenuatorDetails:
    """The VSWRs (3.2.1), then the error of each setting (3.2.2)."""
    job: AttenuatorJob = way.job
    frequencies = way.frequencies_hz()
    if job.does("vswr"):
        for frequency in frequencies:
            _judge_vswr(way, judgement, frequency)
    for check in judgement.checks:
        judgement.add_budget(check, meter_reflection, check.value, check.terms)
    if not job.does("vswr"):
        judgement.note(
            "vswr_not_measured", msg("The VSWR was not measured; its passport limit stands for it in the mismatch")
        )
    attenuations = judge_attenuations(way, judgement)
    for low, high in way.far_apart(frequencies):
        reason = msg("From {low} to {high} the attenuation changes by more than twice the tolerance (3.2.2.12)")
        judgement.doubt("frequencies_too_far_apart", reason.given(low=hz(low), high=hz(high)))
    _note_unchecked_steps(job, judgement)
    if not job.device.band[0]:
        text = msg("The device's band starts at direct current, and it was verified from {low}", low=hz(frequencies[0]))
        judgement.note("not_from_dc", text)
    way.add_notes(judgement)
    return AttenuatorDetails(
        attenuator=job.device.kind,
        band_hz=job.device.band,
        accuracy_class=job.device.accuracy_class,
        attenuations=attenuations,
        indicator_unit=job.bench.indicator.unit() if isinstance(job, SubstitutionJob) else "",
        series=way.series(frequencies) if job.does("attenuation") else [],
    )


def judge_attenuations(way: Technique[Any], judgement: Judgement) -> list[Attenuation]:
    """The error of each setting (3.2.2)."""
    job: AttenuatorJob = way.job
    if not job.does("attenuation"):
        return []
    attenuations = []
    for frequency in way.frequencies_hz():
        measured = way.measured(frequency)
        for setting in job.settings():
            if job.corrects_mismatch() and not corrected.has_reflections(way, frequency, setting):
                judgement.missing(quantity="attenuation_error", frequency_hz=frequency, setting=setting, clause="")
            elif setting in measured:
                attenuations.append(_judge_setting(way, judgement, frequency, setting, measured[setting]))
            elif cause := way.why_missing(frequency, setting):
                judgement.doubt("no_series", cause)
            else:
                judgement.missing(quantity="attenuation_error", frequency_hz=frequency, setting=setting, clause="")
    return attenuations


def _note_unchecked_steps(job: AttenuatorJob, judgement: Judgement) -> None:
    checked = job.settings()
    if unchecked := tuple(db(step) for step in sorted(job.device.steps or ()) if step not in checked):
        text = msg("These steps were not checked, since 3.2.2.11 does not call for them: {steps}", steps=unchecked)
        judgement.note("unchecked_steps", text)


def _judge_vswr(way: Technique[Any], judgement: Judgement, frequency_hz: float) -> None:
    job: AttenuatorJob = way.job
    device, meter = job.device, way.swr_meter(frequency_hz)
    worst = max(way.vswr(frequency_hz, port, setting) or 1.0 for port in PORTS for setting in job.vswr_settings())
    allowed_percent = gost.vswr_meter_limit_percent(device.accuracy_class)
    adequate = meter_is_adequate(judgement, meter, frequency_hz, worst, allowed_percent)
    if device.accuracy_class is None and meter.vswr_error.at(frequency_hz, worst) > gost.vswr_meter_limit_percent(1):
        judgement.note("no_class", msg("No class is given. The VSWR meter would not do for classes I and II (1.2)"))
    limit, initial, load = device.vswr_limit.at(frequency_hz), way.initial_db(frequency_hz), way.load_vswr(frequency_hz)
    adequate &= load_is_adequate(judgement, load, gost.load_vswr_limit(limit, initial + job.vswr_settings()[0]))
    for port in PORTS:
        for setting in job.vswr_settings():
            check_vswr(
                judgement,
                meter,
                adequate,
                way.vswr(frequency_hz, port, setting),
                stray=gamma(load) * gost.power_ratio(initial + setting),
                frequency_hz=frequency_hz,
                setting=setting,
                ports=[port],
                upper=limit,
                clause="3.2.1.5",
            )


def _judge_setting(
    way: Technique[Any], judgement: Judgement, frequency_hz: float, setting_db: float, measured: Measured
) -> Attenuation:
    job: AttenuatorJob = way.job
    if job.corrects_mismatch():
        correction_db, mismatch_db = corrected.estimate_db(way, frequency_hz, setting_db)
    else:
        correction_db, mismatch_db = 0.0, way.mismatch_db(frequency_hz, setting_db)
    terms, value_db = measured.terms | {"device_mismatch": mismatch_db}, measured.value_db + correction_db
    error, nominal = gost.verification_error_db(terms.values()), job.device.nominal_db(frequency_hz, setting_db)
    tolerance, agreement = job.device.tolerance.at(frequency_hz, setting_db), job.agreement
    limit = gost.acceptance_limit_db(tolerance, error, agreement.rule if agreement else None)
    allowed = job.allowed_error_db(frequency_hz, setting_db)
    where = place(frequency_hz, setting_db)
    rated = measured.unrated_db is None
    if not rated:
        limit = None
    by_agreement = limit not in (None, tolerance)
    if measured.unrated_db is not None:
        reason = msg("{where}: the meter read {loss}, and its `error` is not given for so great a loss")
        judgement.doubt("unrated", reason.given(where=where, loss=db(round(measured.unrated_db, 2))))
    elif limit is None:
        judgement.too_coarse((frequency_hz, setting_db, None, None), error, allowed, "dB")
    elif agreement and by_agreement:
        judgement.note("agreement", _HALF_RULES[agreement.rule].given(document=agreement.document))
    if measured.beyond:
        by_reference = isinstance(job, SubstitutionJob)
        judgement.doubt("beyond_scale", (_BEYOND_REFERENCE if by_reference else _BEYOND_METER).given(where=where))
    check = judgement.check(
        limit is not None,
        quantity="attenuation_error",
        frequency_hz=frequency_hz,
        setting=setting_db,
        value=nominal - value_db,
        bound="upper" if measured.beyond else None,
        unit="dB",
        lower=-(limit or tolerance),
        upper=limit or tolerance,
        error=error if rated else None,
        terms=terms if rated else {},
        allowed_error=allowed,
        clause="3.2.2.4" if by_agreement else "3.2.2.2",
    )
    if rated:
        judgement.add_budget(check, budget.error_db, way, frequency_hz, setting_db, measured)
    return Attenuation(
        frequency_hz=frequency_hz,
        setting_db=setting_db,
        nominal_db=nominal,
        measured_db=value_db,
        uncorrected_db=measured.value_db if job.corrects_mismatch() else None,
        initial_db=None if job.needs_initial() or job.device.kind == "fixed" else way.initial_db(frequency_hz),
    )

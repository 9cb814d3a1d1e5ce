"""From the recorded readings to the checks of GOST 8.392-80."""

from poverka.metrology import mismatch
from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.rounding import round_error
from poverka.metrology.text import msg
from poverka.metrology.uncertainty import meter_reflection
from poverka.metrology.units import hz, percent
from poverka.records.details import Comparison, Corrected, ReflectionReadings, WattmeterDetails
from poverka.records.logbook import Logbook
from poverka.records.names import place
from poverka.sequences.common.vswr import check_vswr, meter_is_adequate, recorded_vswr
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.wattmeter import budget as models
from poverka.sequences.wattmeter import proof, reflection, scale
from poverka.sequences.wattmeter.basic_error import Outcome, judge_basic_error
from poverka.sequences.wattmeter.comparison import Comparing, too_few
from poverka.sequences.wattmeter.extent import covers_its_type
from poverka.sequences.wattmeter.job import WattmeterJob

_QUANTITIES: dict[gost.Grading, str] = {"incident": "calibration_factor", "net": "efficiency"}


def judge(job: WattmeterJob, logbook: Logbook, judgement: Judgement) -> WattmeterDetails:
    """For each sensor: its reflection, its factors and its basic error."""
    for text in filter(None, (job.justification, job.vswr_justification)):
        judgement.note("justified", msg("A coarser bench is justified by: {document}", document=text))
    if job.reconnect:
        judgement.note("reconnected", msg("The meters were reconnected for each observation"))
    details = WattmeterDetails(
        figure=job.at(job.frequencies[0]).figure().number,
        accuracy_class=job.device.accuracy_class,
        graded_in=job.device.graded_in,
        factor_use=job.device.factor_use,
        sensor_only=job.device.sensor_only,
        sensors=[name for unit in job.units() if (name := unit.device.sensor_name())],
        reflections=[],
        comparisons=[],
    )
    if "edition" in logbook.header:  # runs of the first edition did not record it
        details.in_full = covers_its_type(job)
    _note_other_figures(job, judgement, details.figure)
    for unit in job.units():
        judgement.sensor = unit.scope().get("sensor")
        _judge_unit(unit, logbook.within(**unit.scope()), judgement, details)
    judgement.sensor = None
    for check in judgement.checks:
        if check.quantity in ("vswr", "effective_reflection"):
            judgement.add_budget(check, meter_reflection, check.value, check.terms)
    return details


def _note_other_figures(job: WattmeterJob, judgement: Judgement, named: int) -> None:
    """References of both kinds on one bench mean two of the standard's figures."""
    for view in (view for unit in job.units() for view in unit.views()):
        if view.figure().number != named:
            text = msg("At {frequency} the comparison was that of Figure {number}")
            judgement.note(
                "other_figure", text.given(frequency=tuple(map(hz, view.served_hz())), number=view.figure().number)
            )


def _judge_unit(job: WattmeterJob, logbook: Logbook, judgement: Judgement, details: WattmeterDetails) -> None:
    if job.does("vswr") or job.does("effective_reflection"):
        for frequency in job.frequencies:
            details.reflections += _judge_reflection(job.at(frequency), logbook, judgement, frequency)
    found = {point: _outcome(Comparing.at(job, logbook, point), judgement) for point in job.points()}
    for last in proof.last_proofs(logbook):
        if not failure(last):
            judgement.believes(last)
    outcomes = {point: outcome for point, outcome in found.items() if outcome}
    details.comparisons += [outcome.comparison for outcome in outcomes.values()]
    for point in map(job.factor_point, job.frequencies):
        if job.does("factor") and point in outcomes:
            _judge_factors(Comparing.at(job, logbook, point), judgement, outcomes[point])
    if job.does("basic_error"):
        readings = scale.judge(job, logbook, judgement)
        details.scale += readings
        judge_basic_error(job, judgement, outcomes, readings)


def _judge_reflection(
    job: WattmeterJob, logbook: Logbook, judgement: Judgement, frequency_hz: float
) -> list[ReflectionReadings]:
    meter, device = job.bench.swr_meter, job.device
    limit = device.vswr_limit or device.effective_reflection
    assert meter is not None
    assert limit is not None
    allowed = gost.vswr_meter_limit_percent(device.accuracy_class, bool(job.vswr_justification))
    value = recorded_vswr(logbook, frequency_hz, role="device")
    adequate = meter_is_adequate(judgement, meter, frequency_hz, value, allowed)
    fields = {"frequency_hz": frequency_hz, "upper": limit.at(frequency_hz)}
    if job.does("vswr"):
        check_vswr(judgement, meter, adequate, value, 0.0, ports=[1], clause="4.3.1", **fields)
        return []
    if table := job.given_reflection("device"):
        error = mismatch.radius(table.u(frequency_hz))
        size = {"value": abs(table.wave(frequency_hz)), "error": error, "terms": {"meter": error}}
        judgement.check(adequate, quantity="effective_reflection", ports=[2], clause="4.3.2.2", **size, **fields)
        return []
    if not _believes_device(job, logbook, judgement, frequency_hz):
        return []
    if not (found := reflection.effective_reflection(job, logbook, frequency_hz)):
        judgement.doubt("no_reflection", reflection.why_none(job, frequency_hz))
        return []
    error = sum(found.terms.values())
    judgement.check(
        adequate,
        quantity="effective_reflection",
        value=found.value,
        error=error,
        terms=found.terms,
        ports=[2],
        clause="4.3.2.2",
        **fields,
    )
    return [
        ReflectionReadings(
            sensor=judgement.sensor,
            frequency_hz=frequency_hz,
            method=job.reflection_method,
            meter_w=found.meter_w,
            line=found.line,
        )
    ]


def _believes_device(job: WattmeterJob, logbook: Logbook, judgement: Judgement, frequency_hz: float) -> bool:
    """The effective reflection is read off the device, so it falls with any later proof that the device has failed."""
    failed = failure(proof.failed_proof(logbook))
    if failed and failed.role == "device":
        return False
    blocks = reflection.last_blocks(logbook, frequency_hz)
    return all(judgement.believes(block, place(frequency_hz)) for block in blocks)


def _is_believed(comparing: Comparing, judgement: Judgement, where: object) -> bool:
    """Whether the point was measured in every stage, with no failed self-check."""
    given_up = proof.failed_proof(comparing.logbook)
    for stage in comparing.job.stages():
        attempts = comparing.attempts(stage)
        if given_up and (not attempts or failure(attempts[-1])):
            return judgement.believes(given_up)
        if attempts and not judgement.believes(attempts[-1], where):
            return False
        if attempts and (count := len(attempts[-1].values(stage.meter))) < gost.FEWEST_OBSERVATIONS:
            judgement.doubt("too_few", too_few(where, count))
            return False
    return True


def _terms(budget: gost.Budget) -> dict[str, float]:
    names: tuple[str, ...]
    if len(budget.randoms) == 1:
        names = ("random",)
    else:
        names = ("reference_random", "device_random")
    systematic = {"reference": budget.reference, "h": budget.h, "mismatch": budget.mismatch}
    return dict(zip(names, budget.randoms, strict=True)) | systematic


def _outcome(comparing: Comparing, judgement: Judgement) -> Outcome | None:
    job, point, vswrs = comparing.job, comparing.point, comparing.vswrs()
    device, where = job.device, place(point.frequency_hz, range_w=point.range_w, mark=point.mark)
    if not _is_believed(comparing, judgement, where):
        return None
    stages = [pairs for stage in job.stages() if (pairs := comparing.pairs(stage))]
    troubles = (
        (len(stages) < len(job.stages()), msg("{where}: a meter showed no power")),
        (not comparing.levels_agree(), msg("{where}: the comparator's two levels differ by more than 20 %")),
        (
            not all(comparing.on_frequency(comparing.attempts(s)[-1]) for s in job.stages()),
            msg("{where}: the frequency was off by more than 0.1 %"),
        ),
        (vswrs is None or not comparing.has_correction(), msg("{where}: a VSWR that it needs is missing")),
    )
    for trouble in (text for present, text in troubles if present):
        judgement.doubt("no_comparison", trouble.given(where=where))
    if vswrs is None or any(present for present, _ in troubles):
        return None
    formula, ratio = job.formula(device.graded_in), gost.ratio(*(pairs.ratios for pairs in reversed(stages)))
    response, passport = formula.apply(ratio, vswrs), device.factor.at(point.frequency_hz)
    corrected = None
    if found := comparing.correction:
        corrected = Corrected(
            reflections=dict(found.reflections),
            correction=found.correction,
            uncorrected_factor=gost.response(response, device.factor_use),
            u=found.u_percent,
        )
        response *= found.correction
    budget = comparing.budget(formula, *(pairs.random for pairs in stages))
    steady, fine = at_most(budget.random, comparing.allowed_random()), at_most(budget.total, comparing.allowed_error())
    if not steady:
        reason = msg("{where}: the random error is {error}, and at most {allowed} is allowed")
        error, allowed = percent(float(round_error(budget.random))), percent(comparing.allowed_random())
        judgement.doubt("random_error", reason.given(where=where, error=error, allowed=allowed))
    if not fine:
        judgement.too_coarse(
            (point.frequency_hz, None, point.range_w, point.mark), budget.total, comparing.allowed_error(), "%"
        )
    comparison = Comparison(
        sensor=judgement.sensor,
        **point._asdict(),
        vswr=vswrs,
        effective_reflection=comparing.reflections(),
        stages=stages,
        ratio=ratio,
        formula=formula.number,
        factor=gost.response(response, device.factor_use),
        passport_factor=passport,
        deviation=gost.deviation_percent(response, passport, device.factor_use),
        reference_error=budget.reference,
        h_error=budget.h,
        mismatch=budget.mismatch,
        weight=budget.weight,
        error=budget.total,
        allowed_error=comparing.allowed_error(),
        corrected=corrected,
    )
    return Outcome(comparison, steady and fine, _terms(budget))


def _judge_factors(comparing: Comparing, judgement: Judgement, outcome: Outcome) -> None:
    """Both factors are given. The device is judged on the one of its own grading."""
    job, found = comparing.job, outcome.comparison
    for grading, quantity in _QUANTITIES.items():
        formula = job.formula(grading)
        value = formula.apply(found.ratio, found.vswr)
        if found.corrected:
            value *= found.corrected.correction
        budget = comparing.budget(formula, *(pairs.random for pairs in found.stages))
        fields = {
            "quantity": quantity,
            "frequency_hz": found.frequency_hz,
            "value": value,
            "error": value * budget.total / 100,
            "terms": {name: value * term / 100 for name, term in _terms(budget).items()},
            "clause": "4.3.3.8",
        }
        if grading != job.device.graded_in:
            judgement.add_budget(judgement.inform(**fields), models.factor, job, found, grading)
            continue
        edges = sorted(gost.response(edge, job.device.factor_use) for edge in job.device.factor_limits or ())
        limits = {"lower": min(edges, default=None), "upper": max(edges, default=None)}
        check = judgement.check(outcome.adequate, allowed_error=value * found.allowed_error / 100, **limits, **fields)
        judgement.add_budget(check, models.factor, job, found, grading)
    if job.device.sensor_only and job.verification == "periodic":
        previous = (job.device.previous_factor or job.device.factor).at(found.frequency_hz)
        limit = gost.factor_change_limit_percent(job.device.tolerance_percent(*comparing.point), found.error)
        check = judgement.check(
            outcome.adequate,
            quantity="factor_change",
            frequency_hz=found.frequency_hz,
            value=(found.factor / previous - 1) * 100,
            unit="%",
            lower=-limit,
            upper=limit,
            error=found.error,
            terms=outcome.terms,
            allowed_error=found.allowed_error,
            clause="4.3.3.12",
        )
        judgement.add_budget(check, models.change_percent, job, found, previous)

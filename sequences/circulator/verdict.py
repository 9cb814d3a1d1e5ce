"""From the recorded sweeps to the checks of GOST R 71433-2024."""

from itertools import pairwise
from typing import Any

from poverka.metrology import circulator as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.passport import OutsideTableError, Passport
from poverka.metrology.reflection import gamma
from poverka.metrology.text import msg
from poverka.metrology.units import Quantity, db, hz
from poverka.records.details import Curve, NetworkDetails
from poverka.records.logbook import Logbook
from poverka.records.names import path_name
from poverka.sequences.circulator import by_power
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.circulator.readings import Reading, Recorded
from poverka.sequences.common.network import report_missing
from poverka.sequences.common.vswr import load_is_adequate
from poverka.sequences.engine.judging import Judgement

_LEAST_SWING = 0.02  # of the load's stated reflection
_USUAL_ADAPTER = 0.13  # the |Γ| that Appendix А takes for an adapter
_CLAUSES = {"fixed-load": "5.3.2", "sliding-load": "6.4.1"}


def judge(job: CirculatorJob, logbook: Logbook, judgement: Judgement) -> NetworkDetails:
    """Check the isolation of each path in each state, at the frequency where it is nearest to its limit."""
    bench_fits = _adapters_fit(job, judgement)
    if job.bench.meter and not by_power.is_believed(job, logbook, judgement):
        return NetworkDetails(impedance_ohm=job.impedance_ohm(), band_hz=job.device.band, traces=[])
    _note_looser_load(job, judgement)
    traces = []
    for name in job.states():
        state = Recorded(job, logbook, name)
        vswr = state.worst_vswr()
        steady = _current_is_steady(state, judgement)
        error_is_known = _error_is_known(job, judgement, vswr)
        if steady:
            for path in job.paths(name):
                traces += _judge_path(state, judgement, path, bench_fits and error_is_known, vswr or job.device.vswr)
        if state.networks:
            state.networks[0].note_interpolation(judgement)
    currents = {state.name: state.current for state in job.device.states or ()}
    return NetworkDetails(
        impedance_ohm=job.impedance_ohm(), band_hz=job.device.band, currents_a=currents, traces=traces
    )


def _error_is_known(job: CirculatorJob, judgement: Judgement, vswr: float | None) -> bool:
    """4.4.1, 4.4.2: method 1 has its error up to a VSWR of 1.3, and the specification must beyond it."""
    if job.has_standard_error(vswr or 1.0) or job.device.measurement_error:
        return True
    reason = msg("The device's VSWR is {vswr}, above 1.3, so its specification must give the error (4.4.2)")
    judgement.doubt("no_specified_error", reason.given(vswr=round(vswr or 0, 2)))
    return False


def _note_looser_load(job: CirculatorJob, judgement: Judgement) -> None:
    given = job.device.load_vswr_limit
    if given and job.covered() and given > (tabled := gost.load_vswr_limit(job.required_db(), job.sliding)):
        text = msg("The load's VSWR limit of {limit} is the job's, in place of the standard's {other}")
        judgement.note("own_limit", text.given(limit=given, other=tabled))


def _adapters_fit(job: CirculatorJob, judgement: Judgement) -> bool:
    """4.2.8 and 4.3.4: the adapters are well matched, and their loss is known well enough."""
    adapters, frequencies = job.bench.adapters, job.frequencies_hz()
    if adapters is None:
        return True
    matched = at_most(job.largest(adapters.vswr), gost.MOST_VSWR)
    if not matched:
        judgement.doubt("adapters_too_coarse", msg("The adapters' VSWR is above 1.3 (4.2.8)"))
    if not adapters.loss:
        return matched
    judgement.note("adapters_subtracted", msg("The adapters' loss was subtracted (formula 1)"))
    allowed = gost.adapter_error_limit_db(min(map(adapters.loss.at, frequencies)))
    if not at_most(adapters.loss_error or 0.0, allowed):
        judgement.doubt(
            "adapters_too_coarse", msg("The adapters' loss must be known to {allowed} (4.3.4)", allowed=db(allowed))
        )
    return matched and at_most(adapters.loss_error or 0.0, allowed)


def _current_is_steady(state: Recorded, judgement: Judgement) -> bool:
    """4.1.3: every reading of the control current is within its tolerance."""
    device = state.job.device
    wanted = next((abs(each.current) for each in device.states or () if each.name == state.name), 0.0)
    worst = max(state.currents_a(), key=lambda current: abs(current - wanted), default=wanted)
    steady = at_most(abs(worst - wanted), wanted * device.current_tolerance / 100)
    if not steady:
        reason = msg("{state}: the control current was {found}, not {wanted}")
        judgement.doubt(
            "control_current", reason.given(state=state.name, found=Quantity(worst, "A"), wanted=Quantity(wanted, "A"))
        )
    return steady


def _load_vswr(state: Recorded, path: Path) -> Passport:
    """The analyzer's own port is the load when all three ports were connected to it."""
    job = state.job
    if job.sliding and job.bench.sliding_load:
        return job.bench.sliding_load.vswr
    connections = [ports for ports in job.files(state.name) if set(path) <= set(ports)]
    if connections:
        multiport = all(len(ports) == 3 for ports in connections)
    else:
        multiport = job.has_three_ports()
    if job.bench.load and not multiport:
        return job.bench.load.vswr
    return job.meter().port_vswr


def _meter_error_db(job: CirculatorJob, frequency_hz: float, attenuation_db: float) -> float | None:
    try:
        return job.meter().error.at(frequency_hz, attenuation_db)
    except OutsideTableError:
        return None


def _judge_path(state: Recorded, judgement: Judgement, path: Path, adequate: bool, vswr: float) -> list[Curve]:
    """Gives the path's curve, unless it has no readings at all."""
    job, device = state.job, state.job.device
    every = list(state.readings(path))
    readings = [reading for reading in every if isinstance(reading, Reading)]
    if missing := [frequency for frequency in every if not isinstance(frequency, Reading)]:
        coverages = [each for network in state.networks for each in network.coverages(path)]
        report_missing(judgement, path, missing, coverages, state.name)
    if not readings:
        return []
    curve = _curve(state, path, readings)
    load, where = _load_vswr(state, path), (*filter(None, [state.name]), path_name(path))
    load_fits = _load_fits(job, judgement, load, readings, where)
    if not (missing or state.was_looked_over(path)):
        _note_spots(job, judgement, curve.frequencies_hz)

    # 5.3.2 and 6.4.1: the result is the worst point of the band.
    limits = [device.isolation_limit.at(frequency) for frequency in curve.frequencies_hz]
    margins = [value - limit for value, limit in zip(curve.values, limits, strict=True)]
    worst = margins.index(min(margins))
    reading, value = readings[worst], curve.values[worst]
    fields = _error(job, reading, value, gamma(load.at(reading.frequency_hz)), gamma(vswr))
    if fields["bound"]:
        text = msg("{where}: the load may reflect more than the device leaks, so the isolation is only a lower bound")
        if margins[worst] >= 0:
            judgement.note("lower_bound", text.given(where=where))
        else:
            judgement.doubt("lower_bound", text.given(where=where))
    _note_worst_point(judgement, reading, value, where)
    judgement.check(
        adequate and load_fits,
        quantity="isolation",
        frequency_hz=reading.frequency_hz,
        ports=list(path),
        state=state.name,
        value=value,
        unit="dB",
        lower=limits[worst],
        clause=_CLAUSES[job.method],
        **fields,
    )
    return [curve]


def _curve(state: Recorded, path: Path, readings: list[Reading]) -> Curve:
    """The isolation at each frequency: formula 2, less the adapters' loss (formula 1).

    With a fixed load both extremes are the one reading, which formula 2 gives back.
    """
    job = state.job
    frequencies = [reading.frequency_hz for reading in readings]
    losses = [_adapters_loss_db(job, frequency) for frequency in frequencies]
    values = [
        gost.sliding_load_isolation_db(reading.least_db, reading.most_db) - loss
        for reading, loss in zip(readings, losses, strict=True)
    ]
    curve = Curve(
        quantity="isolation", ports=list(path), state=state.name, unit="dB", frequencies_hz=frequencies, values=values
    )
    if job.sliding:
        curve.readings["least"] = [reading.least_db for reading in readings]
        curve.readings["most"] = [reading.most_db for reading in readings]
    if any(losses):
        curve.readings["adapters"] = losses
    limits = [job.device.isolation_limit.at(frequency) for frequency in frequencies]
    if len(set(limits)) > 1:
        curve.limits = limits
    return curve


def _adapters_loss_db(job: CirculatorJob, frequency_hz: float) -> float:
    """What the calibration left out."""
    adapters = job.bench.adapters
    if adapters and adapters.loss:
        return adapters.loss.at(frequency_hz)
    return 0.0


def _load_fits(
    job: CirculatorJob, judgement: Judgement, load: Passport, readings: list[Reading], where: tuple[object, ...]
) -> bool:
    """5.2.3 and 6.2.2: the load is matched well enough, and a sliding one was really moved."""
    allowed = job.device.load_vswr_limit or gost.load_vswr_limit(job.required_db(), job.sliding)
    matched = load_is_adequate(judgement, job.largest(load), allowed)
    if job.sliding and _stood_still(readings, load):
        # With its phase unknown, the load may have cancelled as much leakage as it reflects.
        judgement.doubt("load_not_moved", msg("{where}: the readings hardly changed; was the load moved?", where=where))
        return False
    return matched


def _note_worst_point(judgement: Judgement, reading: Reading, value: float, where: tuple[object, ...]) -> None:
    if reading.step_rad:
        text = msg(
            "{where}: the sweeps' phases give no circle, so the extremes are those of the load's positions, "
            "and what these may have missed is in the error"
        )
        judgement.note("no_circle", text.given(where=where))
    if value > gost.TOP_DB:
        text = msg("{where}: above 30 dB, beyond the standard's range; given as measured")
        judgement.note("beyond_standard", text.given(where=where))


def _note_spots(job: CirculatorJob, judgement: Judgement, frequencies_hz: list[float]) -> None:
    """A sweep of a few points does not stand for its band."""
    widest_hz = max((above - below for below, above in pairwise(frequencies_hz)), default=0.0)
    if widest_hz > job.widest_gap_hz(job.device.band[0]) * (1 + 1e-6):
        text = msg(
            "The isolation was measured only at frequencies up to {gap} apart. "
            "The verdict holds for those, and says nothing of the band between them"
        )
        judgement.note("spots", text.given(gap=hz(float(f"{widest_hz:.4g}"))))


def _stood_still(readings: list[Reading], load: Passport) -> bool:
    """Half the swing is the smaller of leakage and load. That it is next to nothing everywhere is not credible."""
    swings = ((gost.amplitude(r.least_db) - gost.amplitude(r.most_db), load.at(r.frequency_hz)) for r in readings)
    return all(swing / 2 < _LEAST_SWING * gamma(vswr) for swing, vswr in swings)


def _error(job: CirculatorJob, reading: Reading, value: float, load: float, device: float) -> dict[str, Any]:
    """The check's fields that give its error: by Appendix А, or the specification's figure.

    `load` and `device` are |Γ|. There is no error where the meter's table does not reach.
    """
    frequency = reading.frequency_hz
    at_least = _meter_error_db(job, frequency, reading.least_db)
    at_deepest = _meter_error_db(job, frequency, reading.deepest_db)
    meter = max(at_least or 0.0, _meter_error_db(job, frequency, value) or 0.0)
    fields: dict[str, Any] = {"bound": None}
    if job.sliding and gost.load_may_dominate(value, load, meter):
        fields["bound"] = "lower"
    missed = gost.missed_extreme_db(value, load, reading.step_rad)
    terms = {}
    if reading.step_rad:
        terms["positions"] = missed

    if job.device.measurement_error:
        return fields | {"error": job.device.measurement_error + missed, "terms": terms}
    if at_least is None or at_deepest is None:
        return fields
    if not job.sliding:
        return fields | _fixed_load_error(value, load, meter)
    adapter = _USUAL_ADAPTER
    if job.bench.adapters:
        adapter = gamma(job.bench.adapters.vswr.at(frequency))
    error = gost.sliding_load_error_db(
        value,
        load,
        device,
        lambda at: _meter_error_db(job, frequency, at) or at_deepest or meter,
        adapter=adapter,
        meter=gamma(job.meter().port_vswr.at(frequency)),
    )
    return fields | {"error": error + missed, "terms": {"meter": meter} | terms}


def _fixed_load_error(value: float, load: float, meter_db: float) -> dict[str, Any]:
    """А.1–А.3. The error has no bound above when the load reflects as much as the device leaks."""
    below, above = gost.fixed_load_error_db(value, load, meter_db)
    error = None
    if above is not None:
        error = max(above, -below)
    by_load = abs(gost.attenuation_db(1 + load / gost.amplitude(value)))
    return {"error": error, "error_range": (below, above), "terms": {"meter": meter_db, "load": by_load}}

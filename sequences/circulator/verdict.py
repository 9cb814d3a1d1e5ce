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
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.circulator.procedure import COARSEST_SHARE
from poverka.sequences.circulator.readings import Reading, Recorded
from poverka.sequences.common.network import report_missing
from poverka.sequences.common.vswr import load_is_adequate
from poverka.sequences.engine.judging import Judgement

_LEAST_SWING = 0.02  # of the load's stated reflection


def judge(job: CirculatorJob, logbook: Logbook, judgement: Judgement) -> NetworkDetails:
    traces, bench_fits = [], _adapters_fit(job, judgement)
    _note_looser_load(job, judgement)
    for state in (Recorded(job, logbook, name) for name in job.states()):
        vswr = state.worst_vswr()
        steady, covered = _current_is_steady(state, judgement), job.covered(vswr or 1.0)
        if not covered and not job.device.measurement_error:
            reason = msg("The device's VSWR is {vswr}, above 1.3, so its specification must give the error (4.4.2)")
            judgement.doubt("no_specified_error", reason.given(vswr=round(vswr or 0, 2)))
        adequate = bench_fits and (covered or bool(job.device.measurement_error))
        for path in job.paths(state.name) if steady else ():
            traces += _judge_path(state, judgement, path, adequate, vswr or job.device.vswr)
        for network in state.networks[:1]:
            network.note_interpolation(judgement)
    currents = {state.name: state.current for state in job.device.states or ()}
    return NetworkDetails(
        impedance_ohm=job.impedance_ohm(), band_hz=job.device.band, currents_a=currents, traces=traces
    )


def _note_looser_load(job: CirculatorJob, judgement: Judgement) -> None:
    given = job.device.load_vswr_limit
    if given and job.covered() and given > (tabled := gost.load_vswr_limit(job.required_db(), job.sliding)):
        text = msg("The load's VSWR limit of {limit} is the job's, in place of the standard's {other}")
        judgement.note("own_limit", text.given(limit=given, other=tabled))


def _adapters_fit(job: CirculatorJob, judgement: Judgement) -> bool:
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
    load = job.bench.sliding_load if job.sliding else job.bench.load
    ports = [ports for ports in job.files(state.name) if set(path) <= set(ports)]
    multiport = not job.sliding and (
        all(len(each) == 3 for each in ports) if ports else job.bench.analyzer.has_ports(3)
    )
    return job.bench.analyzer.port_vswr if multiport or not load else load.vswr


def _meter_error_db(job: CirculatorJob, frequency_hz: float, attenuation_db: float) -> float | None:
    try:
        return job.bench.analyzer.error.at(frequency_hz, attenuation_db)
    except OutsideTableError:
        return None


def _judge_path(state: Recorded, judgement: Judgement, path: Path, adequate: bool, vswr: float) -> list[Curve]:
    job, device, adapters = state.job, state.job.device, state.job.bench.adapters
    every = list(state.readings(path))
    readings = [reading for reading in every if isinstance(reading, Reading)]
    if missing := [frequency for frequency in every if not isinstance(frequency, Reading)]:
        coverages = [each for network in state.networks for each in network.coverages(path)]
        report_missing(judgement, path, missing, coverages, state.name)
    if not readings:
        return []
    frequencies = [reading.frequency_hz for reading in readings]
    lost = [adapters.loss.at(f) if adapters and adapters.loss else 0.0 for f in frequencies]
    values = [
        gost.sliding_load_isolation_db(r.least_db, r.most_db) - loss for r, loss in zip(readings, lost, strict=True)
    ]
    allowed = device.load_vswr_limit or gost.load_vswr_limit(job.required_db(), job.sliding)
    load, where = _load_vswr(state, path), (*filter(None, [state.name]), path_name(path))
    adequate &= load_is_adequate(judgement, job.largest(load), allowed)
    limits = list(map(device.isolation_limit.at, frequencies))
    if job.sliding and _stood_still(readings, load):
        # With its phase unknown, the load may have cancelled as much leakage as it reflects.
        judgement.doubt("load_not_moved", msg("{where}: the readings hardly changed; was the load moved?", where=where))
        adequate = False
    if not (missing or state.was_looked_over(path)):
        _note_spots(job, judgement, frequencies)
    margins = [value - limit for value, limit in zip(values, limits, strict=True)]
    worst = margins.index(min(margins))
    frequency, value = frequencies[worst], values[worst]
    fields = _error(job, readings[worst], value, gamma(load.at(frequency)), gamma(vswr))
    if fields.get("bound"):
        text = msg("{where}: the load may reflect more than the device leaks, so the isolation is only a lower bound")
        (judgement.note if margins[worst] >= 0 else judgement.doubt)("lower_bound", text.given(where=where))
    if readings[worst].step_rad:
        text = msg(
            "{where}: the sweeps' phases give no circle, so the extremes are those of the load's positions, "
            "and what these may have missed is in the error"
        )
        judgement.note("no_circle", text.given(where=where))
    if value > gost.TOP_DB:
        judgement.note(
            "beyond_standard", msg("{where}: above 30 dB, beyond the standard's range; given as measured", where=where)
        )
    judgement.check(
        adequate,
        quantity="isolation",
        frequency_hz=frequency,
        ports=list(path),
        state=state.name,
        value=value,
        unit="dB",
        lower=device.isolation_limit.at(frequency),
        clause="6.4.1" if job.sliding else "5.3.2",
        **fields,
    )
    columns = {"least": [r.least_db for r in readings], "most": [r.most_db for r in readings]} if job.sliding else {}
    columns |= {"adapters": lost} if any(lost) else {}
    return [
        Curve(
            quantity="isolation",
            ports=list(path),
            state=state.name,
            unit="dB",
            frequencies_hz=frequencies,
            values=values,
            readings=columns,
            limits=limits if len(set(limits)) > 1 else None,
        )
    ]


def _note_spots(job: CirculatorJob, judgement: Judgement, frequencies_hz: list[float]) -> None:
    """A sweep of a few points does not stand for its band."""
    low, high = job.device.band
    widest_hz = max((above - below for below, above in pairwise(frequencies_hz)), default=0.0)
    if widest_hz > COARSEST_SHARE * (high - low) * (1 + 1e-6):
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
    """Appendix А, or the specification's figure. None where the meter's table does not reach."""
    errors = [_meter_error_db(job, reading.frequency_hz, at) for at in (reading.least_db, reading.deepest_db)]
    meter = max(errors[0] or 0.0, _meter_error_db(job, reading.frequency_hz, value) or 0.0)
    bounded = job.sliding and gost.load_may_dominate(value, load, meter)
    fields: dict[str, Any] = {"bound": "lower" if bounded else None}
    missed = gost.missed_extreme_db(value, load, reading.step_rad)
    terms = {"positions": missed} if reading.step_rad else {}
    if job.device.measurement_error:
        return fields | {"error": job.device.measurement_error + missed, "terms": terms}
    if None in errors:
        return fields
    if not job.sliding:
        below, above = gost.fixed_load_error_db(value, load, meter)
        error = above and max(above, -below)
        return fields | {
            "error": error,
            "error_range": (below, above),
            "terms": {"meter": meter, "load": abs(gost.attenuation_db(1 + load / gost.amplitude(value)))},
        }
    adapters = job.bench.adapters
    error = gost.sliding_load_error_db(
        value,
        load,
        device,
        lambda at: _meter_error_db(job, reading.frequency_hz, at) or errors[1] or meter,
        adapter=gamma(adapters.vswr.at(reading.frequency_hz)) if adapters else 0.13,
        meter=gamma(job.bench.analyzer.port_vswr.at(reading.frequency_hz)),
    )
    return fields | {"error": error + missed, "terms": {"meter": meter} | terms}

"""4.2.3: the attenuation of each path from two readings of a power meter, without the device and with it."""

import math

from poverka.drivers.operator import StoppedError
from poverka.drivers.operator.requests import Attachment
from poverka.metrology.decisions import at_most
from poverka.metrology.text import msg
from poverka.metrology.units import db, dbm_to_watts, decade_above, hz, watts_to_dbm
from poverka.records.logbook import Logbook
from poverka.records.names import place
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.common import network
from poverka.sequences.common.vswr import connect_line
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run

_HEADROOM_DB = 3.0  # below what the meter can bear with no device before it
_MOST_LEVEL_DBM = 10.0
_RESIDUE = 0.01  # of a reading: 0.04 dB, where the method's error is several decibels
_LEAST_THROUGH = 0.1  # of the power that should arrive


def measure(run: Run, job: CirculatorJob, survey: network.Survey) -> None:
    """The through connection is read before and after the paths, to show that the level has held."""
    frequencies = job.frequencies_hz()
    pending = [
        (path, state)
        for path in dict.fromkeys(path for state in survey.states for path in survey.needs(state))
        for state in survey.states
        if path in survey.needs(state) and not network.Network(run.logbook, state).tried(path, frequencies)
    ]
    if pending:
        through_w = _through(run, job, "before")
        for path, state in pending:
            _path(run, job, survey, path, state, through_w)
    if pending or not run.logbook.last("through", when="after"):
        _through(run, job, "after")


def _pad_db(job: CirculatorJob, frequency_hz: float) -> float:
    if job.bench.pads:
        return job.bench.pads.attenuation.at(frequency_hz)
    return 0.0


def _level_dbm(job: CirculatorJob, frequency_hz: float) -> float:
    """The same with the device and without it."""
    bearable_dbm = watts_to_dbm(job.meter().max_input_w() or math.inf) - _HEADROOM_DB
    if job.bench.pads:
        bearable_dbm += job.bench.pads.least_loss_db()
    return math.floor(min(_MOST_LEVEL_DBM, bearable_dbm, job.top_level_dbm([], frequency_hz)))


def _make_ready(run: Run, job: CirculatorJob, frequency_hz: float, expected_w: float) -> None:
    """Tune, and make the meter ready for this power. RF is off afterwards."""
    run.tune(frequency_hz)
    run.set_level(_level_dbm(job, frequency_hz))
    run.select_range("meter", decade_above(2 * expected_w))
    run.meters.aim(_RESIDUE, {"meter": expected_w})
    run.zero("meter")


def _through(run: Run, job: CirculatorJob, when: str) -> dict[float, float]:
    found = {}
    connect_line(run, job.chain("meter"), job.frequencies_hz()[0])
    with run.block("through", when=when):
        for frequency in job.frequencies_hz():
            expected_w = dbm_to_watts(_level_dbm(job, frequency) - _pad_db(job, frequency))
            _make_ready(run, job, frequency, expected_w)
            with run.rf_on():
                found[frequency] = run.read("meter", (expected_w / 4, 2 * expected_w))
            # As a plain number: the losses are worked out from it at once, so it cannot be corrected afterwards.
            run.record("power", found[frequency] + 0.0, frequency_hz=frequency)
            if found[frequency] < _LEAST_THROUGH * expected_w:
                raise StoppedError(msg("{where}: a meter showed no power", where=place(frequency)))
    return found


def _path(
    run: Run,
    job: CirculatorJob,
    survey: network.Survey,
    path: Path,
    state: network.State,
    through_w: dict[float, float],
) -> None:
    device = run.part("device").model_copy(update={"ports": path, "numbered": True})
    (free,) = set(job.ports()) - set(path)
    load = Attachment(port=free, part=run.part(survey.load))
    connect_line(run, (device, run.part("meter")), job.frequencies_hz()[0], (load,))
    with run.block("network", **state):
        for number, (frequency, reference_w) in enumerate(through_w.items()):
            expected_w = reference_w * 10 ** (-job.device.isolation_limit.at(frequency) / 10)
            _make_ready(run, job, frequency, expected_w)
            with survey.arrange(state if number == 0 else _unmoved(state)), run.rf_on():
                power_w = run.read("meter")
            # What is too weak to read stands at the least that the meter can tell, so no isolation is overstated.
            power_w = max(power_w, _RESIDUE * expected_w, run.meters["meter"].resolution)
            loss_db = 10 * math.log10(reference_w / power_w)
            run.record("loss", loss_db, source=path[0], sink=path[1], frequency_hz=frequency)


def _unmoved(state: network.State) -> network.State:
    """The device's own state, with the sliding load left where it is."""
    return {key: value for key, value in state.items() if key != "position"}


def is_believed(job: CirculatorJob, logbook: Logbook, judgement: Judgement) -> bool:
    """Whether the meter passed its self-checks, and the through connection read the same before and after."""
    blocks = logbook.blocks("through") + logbook.blocks("network")
    believed = all([judgement.believes(block) for block in blocks])  # noqa: C419 (each must give its own cause)
    before, after = logbook.last("through", when="before"), logbook.last("through", when="after")
    if not (before and after):
        return False
    for frequency in job.frequencies_hz():
        ratio = after.value("power", frequency_hz=frequency) / before.value("power", frequency_hz=frequency)
        drift_db, allowed_db = abs(10 * math.log10(ratio)), job.meter().error.at(frequency, job.required_db())
        if not at_most(drift_db, allowed_db):
            text = msg("At {frequency} the level moved by {drift} during the run, and the meter's `error` is {limit}")
            judgement.doubt(
                "level_drift", text.given(frequency=hz(frequency), drift=db(drift_db, 2), limit=db(allowed_db))
            )
            believed = False
    return believed

"""Attenuation by substitution (Appendix 2)."""

from collections.abc import Callable, Sequence
from functools import partial

from poverka.drivers.operator.requests import Balance
from poverka.metrology import attenuator as gost
from poverka.metrology.decisions import at_most, within
from poverka.metrology.reflection import gamma
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, decade_above, hz
from poverka.records.details import Series
from poverka.records.logbook import Block, Observation
from poverka.sequences.attenuator import series as recorded
from poverka.sequences.attenuator.proof import Proof
from poverka.sequences.attenuator.series import Attempts
from poverka.sequences.attenuator.substitution_job import CHAIN, SubstitutionJob
from poverka.sequences.attenuator.technique import Measured, Technique
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.engine.run import Run

_MOST_MOVES = 6
_NEEDLE_SHARE = 0.85  # of its scale: about where the mark is set
_DIAL_DB = 0.01  # the finest move asked of a continuous reference


class BySubstitution(Technique[SubstitutionJob]):
    """Each setting of the device is made up for on the reference."""

    def measure(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        for frequency in frequencies_hz:
            run.step(msg("Attenuation at {frequency}", frequency=hz(frequency)))
            self.complete(run, Attempts(self.job, self.logbook, frequency))

    def complete(self, run: Run, attempts: Attempts) -> None:
        while (start_db := attempts.next_start_db()) is not None:
            last = next(reversed(attempts.made), None)
            if last:
                cause = attempts.flaw(last) or msg("the reference reached the end of its scale")
                run.ask.warn(msg("The series is repeated: {cause}", cause=cause))
            self._series(
                run, attempts, start_db, reconnect=bool(last and last.value("closing") is None and not failure(last))
            )
            failed = failure(attempts.made[-1])
            if failed and failed.cause not in ("zero", "hurried") and not run.offer_second_try(failed):
                return

    def _series(self, run: Run, attempts: Attempts, start_db: float, reconnect: bool) -> None:
        """Appendix 2, item 2. Attenuation is always added before any is removed."""
        job, frequency, fixed = self.job, attempts.frequency_hz, self.job.device.kind == "fixed"
        initial_chain = job.chain(*(role for role in CHAIN if not (fixed and role == "device")))
        run.connect(initial_chain, again=reconnect, frequency_hz=frequency)
        run.set_attenuation("reference", start_db)
        self.set_device(run, frequency, 0.0)
        run.set_level(job.level_dbm(frequency, start_db))
        if not job.bench.indicator.has_needle():
            run.select_range("indicator", decade_above(job.arriving_w(frequency, start_db)))
        _zero(run, job, frequency, start_db)
        with run.rf_on(), run.block("series", **attempts.context) as series:
            run.learn("indicator")
            run.count_frequency()
            run.record("start", start_db)
            mark = _set_mark(run, job, frequency)
            run.meters.require_signal("indicator")
            if mark is None or failure(series):
                return
            with run.hold():
                for setting in job.settings():
                    if fixed:
                        run.insert(job.chain(*CHAIN))
                    self.set_device(run, frequency, setting)
                    _way_to_balance(run)(run, job, frequency, setting, start_db, mark)
                run.set_attenuation("reference", start_db)
                if fixed:
                    run.insert(initial_chain)
                self.set_device(run, frequency, 0.0)
                run.record("closing", run.read("indicator", (0.9 * mark.value, 1.1 * mark.value)))
            self._prove(run, series)

    def _prove(self, run: Run, series: Block) -> None:
        frequency = series.context["frequency_hz"]
        if failure(series):
            return
        if at_most(abs(recorded.drift_db(series)), self.job.drift_limit_db(frequency)):
            Proof(run, self.job, series, partial(self.set_device, run, frequency)).make()
        else:  # the series will be repeated, unless it is noise that has moved the indicator
            run.meters.measure_noise("indicator")

    def add_notes(self, judgement: Judgement) -> None:
        if self.job.does("attenuation"):
            for frequency in self.frequencies_hz():
                Attempts(self.job, self.logbook, frequency).report(judgement)

    def measured(self, frequency_hz: float, setting_db: float) -> Measured | None:
        """The terms are those of Appendix 2, item 7."""
        if (series := Attempts(self.job, self.logbook, frequency_hz).standing()) is None:
            return None
        reference, indicator, start = self.job.bench.reference, self.job.bench.indicator, series.value("start")
        dial = min(series.value("reference", setting=setting_db), start)  # its tables may end at the start
        at_start, at_dial = ((gamma(reference.vswr.at(frequency_hz, at)),) * 2 for at in (start, dial))
        if reference.is_polarization():
            mismatch = gost.polarization_mismatch_db
        else:
            mismatch = gost.variable_mismatch_db
        stepped = indicator.error and reference.step and gost.remainder_error_db(indicator.error.at(frequency_hz))
        terms = {
            "reference": reference.error.at(frequency_hz, start),
            "random": 3 * reference.sigma.at(frequency_hz, setting_db),
            # A continuous reference leaves a remainder so small that all of it is counted.
            "indicator": stepped or abs(recorded.remainder(series, setting_db)),
            "reference_mismatch": mismatch((self.path_gamma(frequency_hz),) * 2, at_start, at_dial, start, dial),
        }
        return Measured(recorded.measured_db(series, setting_db), terms, recorded.ran_out(series, setting_db))

    def why_missing(self, frequency_hz: float) -> Message:
        return Attempts(self.job, self.logbook, frequency_hz).why_none()

    def series(self, frequencies_hz: Sequence[float]) -> list[Series]:
        return [found for f in frequencies_hz if (found := Attempts(self.job, self.logbook, f).summary())]


def _zero(run: Run, job: SubstitutionJob, frequency_hz: float, start_db: float) -> None:
    """A needle on a recorder is first brought onto its scale, so that its zero and its speed can be seen."""
    indicator = job.bench.indicator
    if indicator.has_needle():
        expected = _NEEDLE_SHARE * indicator.scale
    else:
        expected = job.arriving_w(frequency_hz, start_db)
    run.meters.aim(job.residue(frequency_hz), {"indicator": expected})
    unknown = run.meters["indicator"].rise is None and run.meters.rules.makes("settling")
    if unknown and indicator.has_needle() and not run.by_hand("indicator"):
        with run.rf_on():
            run.adjust_level("indicator", (0.8 * indicator.scale, 0.9 * indicator.scale))
            run.glance("indicator")
    run.zero("indicator")


def _set_mark(run: Run, job: SubstitutionJob, frequency_hz: float) -> Observation | None:
    """α, or None if the indicator cannot be brought to where a series can be made."""
    indicator = job.bench.indicator
    if not indicator.has_needle():
        reading, floor_w = run.read("indicator"), indicator.floor_w() or 0
        if reading > floor_w and not 0.7 < reading / (run.meters["indicator"].expected or reading) < 1.5:
            # The passports gave only an estimate, and the checks must be held against the true signal.
            run.meters.aim(job.residue(frequency_hz), {"indicator": reading})
            reading = run.read("indicator")
        mark = run.record("mark", reading)
        return mark if mark.value > floor_w else None
    # The needle needs room above the mark for drift, and for half a step of a stepped reference.
    top = 0.88 if job.bench.reference.step else 0.95
    quarter = (0.75 * indicator.scale, indicator.scale)
    run.adjust_level("indicator", (0.8 * indicator.scale, top * indicator.scale))
    mark = run.record("mark", run.read("indicator", quarter))
    return mark if within(mark.value, *quarter) else None


def _way_to_balance(run: Run) -> Callable[[Run, SubstitutionJob, float, float, float, Observation], None]:
    if run.by_hand("indicator"):
        return _balance_by_eye
    if run.ask.shows_needle and run.by_hand("reference"):
        return _balance_by_live_needle
    return _balance_by_readings


def _request(
    run: Run, job: SubstitutionJob, frequency_hz: float, setting: float, start_db: float, mark: Observation
) -> Balance:
    reference, expected = job.bench.reference, start_db - job.device.nominal_db(frequency_hz, setting)
    slack = 2 * job.device.tolerance.at(frequency_hz, setting) + (reference.step or 0)
    return Balance(
        part=run.part("reference"),
        watch=run.part("indicator"),
        mark=mark.value,
        mark_unit=job.bench.indicator.unit(),
        minimum=0.0,
        maximum=reference.limits().maximum_db,
        step=reference.step,
        likely=(max(0.0, expected - slack), expected + slack),
        gauge=None if run.by_hand("indicator") else lambda: run.glance("indicator", patience=0),
        wait_s=run.meters.wait_s("indicator"),
    )


def _balance_by_eye(
    run: Run, job: SubstitutionJob, frequency_hz: float, setting: float, start_db: float, mark: Observation
) -> None:
    request = partial(_request, run, job, frequency_hz, setting, start_db, mark)
    run.record("reference", run.ask(request), setting=setting)
    if job.bench.reference.step:
        run.record("indicator", run.read("indicator", (0.85 * mark.value, 1.15 * mark.value)), setting=setting)


def _balance_by_live_needle(
    run: Run, job: SubstitutionJob, frequency_hz: float, setting: float, start_db: float, mark: Observation
) -> None:
    """The operator turns the reference, and watches the remote indicator on the screen."""
    request = _request(run, job, frequency_hz, setting, start_db, mark)
    for attempts_left in reversed(range(recorded.MOST_ATTEMPTS)):
        dial = run.record("reference", run.ask(request), setting=setting).value
        reading = run.read("indicator")
        left = gost.remainder_db(mark.value, reading)
        if at_most(abs(left), recorded.most_remainder_db(job)) or (dial == 0 and left > 0) or not attempts_left:
            break
        run.ask.warn(msg("The indicator is {left} from its mark; balance it again", left=db(min(abs(left), 99), 2)))
    run.record("indicator", reading, setting=setting)


def _balance_by_readings(
    run: Run, job: SubstitutionJob, frequency_hz: float, setting: float, start_db: float, mark: Observation
) -> None:
    """The indicator is linear in power, so each reading says how far the reference must go."""
    reference = job.bench.reference
    step = reference.step or _DIAL_DB
    wanted = start_db - job.device.nominal_db(frequency_hz, setting)
    for _ in range(_MOST_MOVES):
        dial = min(max(round(round(wanted / step) * step, 6), 0.0), reference.top_db())
        run.set_attenuation("reference", dial)
        reading = run.read("indicator")
        left = gost.remainder_db(mark.value, reading)
        if abs(left) <= max(0.55 * step, 0.03) or (dial == 0 and left > 0):
            break
        wanted = dial - min(left, 10.0)
    run.record("reference", dial, setting=setting)
    run.record("indicator", reading, setting=setting)

"""Attenuation by substitution (Appendix 2)."""

from collections.abc import Callable, Sequence
from functools import partial

from poverka.drivers.operator.requests import Balance, Confirm
from poverka.drivers.roles import Indicator
from poverka.metrology import attenuator as gost
from poverka.metrology.decisions import at_most, within
from poverka.metrology.reflection import gamma
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, decade_above, hz
from poverka.records.details import Series
from poverka.records.logbook import Block, Logbook, Observation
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
_PLANNING_MARGIN = 1.02  # a real balance lies a little off the nominal one, and so does its error
_SET_UP = "set up"
_DIAL_DB = 0.01  # the finest move asked of a continuous reference


class BySubstitution(Technique[SubstitutionJob]):
    """Each setting of the device is made up for on the reference."""

    def measure(self, run: Run, frequencies_hz: Sequence[float]) -> None:
        for group in run.in_groups(frequencies_hz, CHAIN):
            for frequency in group:
                run.step(msg("Attenuation at {frequency}", frequency=hz(frequency)))
                if run.ask.on_paper:
                    self._follow_blank(run, frequency)
                    continue
                for attempts in self._planned(frequency):
                    self.complete(run, attempts)

    def _follow_blank(self, run: Run, frequency_hz: float) -> None:
        """A blank is printed before the VSWR is known. So one series has every setting, and the others are spare."""
        self.complete(run, Attempts(self.job, self.logbook, frequency_hz))
        _, *lower = BySubstitution(self.job, Logbook())._fewest_series(frequency_hz)
        for group in lower:
            if run.ask(Confirm(topic="spare", question=msg("Was the spare series made?"))):
                self.complete(run, Attempts(self.job, self.logbook, frequency_hz, only_db=tuple(group)))

    def _planned(self, frequency_hz: float) -> list[Attempts]:
        """The series of this frequency, less those whose work another has done."""
        groups = self._fewest_series(frequency_hz)
        if len(groups) == 1:
            return [Attempts(self.job, self.logbook, frequency_hz)]
        planned = [Attempts(self.job, self.logbook, frequency_hz, only_db=tuple(group)) for group in groups]
        return [attempts for attempts in planned if attempts.made or not self._is_covered(attempts)]

    def _is_covered(self, attempts: Attempts) -> bool:
        start_db = attempts.job.start_db(0.0, max(attempts.settings))
        best = recorded.best_at(self.job, self.logbook, attempts.frequency_hz)
        return all(setting in best and best[setting].value("start") <= start_db for setting in attempts.settings)

    def _fewest_series(self, frequency_hz: float) -> list[list[float]]:
        """The settings of each series, the highest series first.

        The reference's error is taken at the start of a series, and grows with it. So a small setting may be left
        undecided by a start that suits the largest. It then begins a series of its own, if that would decide it.
        """
        job = self.job.at(frequency_hz)
        groups: list[list[float]] = []
        for setting in reversed(job.settings()):
            own_start_db = job.start_db(0.0, setting)
            starts_db = [job.start_db(0.0, max(group)) for group in groups]
            deciding = [self._would_decide(frequency_hz, setting, start_db) for start_db in starts_db]
            if any(deciding):
                groups[-1 - deciding[::-1].index(True)].append(setting)
            elif not groups or self._would_decide(frequency_hz, setting, own_start_db):
                groups.append([setting])
            else:
                groups[-1].append(setting)
        return [sorted(group) for group in groups]

    def _would_decide(self, frequency_hz: float, setting_db: float, start_db: float) -> bool:
        """Whether the error of the verification would be within its limit, with a device that is just as nominal."""
        job = self.job.at(frequency_hz)
        dial_db = max(start_db - job.device.nominal_db(frequency_hz, setting_db), 0.0)
        terms = self._terms(frequency_hz, setting_db, start_db, dial_db, _DIAL_DB)
        error_db = gost.verification_error_db([*terms.values(), self.mismatch_db(frequency_hz, setting_db)])
        return at_most(_PLANNING_MARGIN * error_db, job.allowed_error_db(frequency_hz, setting_db))

    def complete(self, run: Run, attempts: Attempts) -> None:
        while (start_db := attempts.next_start_db()) is not None:
            last = next(reversed(attempts.made), None)
            if last:
                cause = attempts.flaw(last) or msg("the reference reached the end of its scale")
                run.ask.warn(msg("The series is repeated: {cause}", cause=cause))
            self._series(
                run, attempts, start_db, reconnect=bool(last and last.value("closing") is None and not failure(last))
            )
            if run.ask.on_paper:  # a blank has room for one try
                return
            failed = failure(attempts.made[-1])
            if failed and failed.cause not in ("zero", "hurried") and not run.offer_second_try(failed):
                return

    def _series(self, run: Run, attempts: Attempts, start_db: float, reconnect: bool) -> None:
        """Appendix 2, item 2. Attenuation is always added before any is removed."""
        job, frequency, fixed = attempts.job, attempts.frequency_hz, self.job.device.kind == "fixed"
        initial_chain = job.chain(*(role for role in CHAIN if not (fixed and role == "device")))
        # In a batch, the series of the device before may have ended just where this one begins.
        is_set_up = run.shared.pop(_SET_UP, None) == start_db and run.is_connected(initial_chain, frequency)
        if not is_set_up:
            run.connect(initial_chain, again=reconnect, frequency_hz=frequency)
            run.set_attenuation("reference", start_db)
            self.set_device(run, frequency, 0.0)
            run.set_level(job.level_dbm(frequency, start_db))
            if not job.bench.indicator.has_needle():
                run.select_range("indicator", decade_above(job.arriving_w(frequency, start_db)))
        # A continuous reference brings the indicator back to the very same reading, so a zero that has crept cancels.
        if job.bench.reference.step or not is_set_up:
            _zero(run, job, frequency, start_db)
        with run.rf_on(), run.block("series", **attempts.context) as series:
            run.learn("indicator")
            run.count_frequency()
            run.record("start", start_db)
            mark = _set_mark(run, job, frequency, start_db, is_set_up)
            run.meters.require_signal("indicator")
            if mark is None or failure(series):
                return
            with run.hold():
                for setting in attempts.settings:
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
        if run.ask.on_paper or at_most(abs(recorded.drift_db(series)), self.job.drift_limit_db(frequency)):
            self._prove_set_up(run, series)
        else:  # the series will be repeated, unless it is noise that has moved the indicator
            run.meters.measure_noise("indicator")

    def _prove_set_up(self, run: Run, series: Block) -> None:
        """A fixed attenuator is out of the chain meanwhile, so one proof serves all that take turns in a batch.

        A remote indicator is still tried after each, since nobody would see it freeze.
        """
        frequency, start_db = series.context["frequency_hz"], series.value("start")
        proof = Proof(run, self.job.at(frequency), series, partial(self.set_device, run, frequency))
        earlier = run.shared.get((frequency, start_db))
        if earlier is None:
            proof.make()
            if run.takes_turns and not failure(series):
                run.shared[frequency, start_db] = [c for c in series.self_checks if c.check in ("response", "leakage")]
            return
        for check in earlier:
            run.meters.record(check)
        if run.by_hand("indicator"):
            run.shared[_SET_UP] = start_db
        else:
            proof.make(is_repeated=True)

    def add_notes(self, judgement: Judgement) -> None:
        for frequency in self.frequencies_hz():
            made = recorded.made_at(self.job, self.logbook, frequency)
            for attempts in made:
                attempts.report(judgement)
            if len(made) > 1:
                text = msg(
                    "The smaller settings were measured in series of their own, from a lower setting of the reference, "
                    "where its error is less"
                )
                judgement.note("several_series", text)

    def measured(self, frequency_hz: float) -> dict[float, Measured]:
        best = recorded.best_at(self.job, self.logbook, frequency_hz)
        return {setting: self._measured(series, frequency_hz, setting) for setting, series in best.items()}

    def _measured(self, series: Block, frequency_hz: float, setting_db: float) -> Measured:
        start_db = series.value("start")
        dial_db = min(series.value("reference", setting=setting_db), start_db)  # its tables may end at the start
        terms = self._terms(frequency_hz, setting_db, start_db, dial_db, recorded.remainder(series, setting_db))
        return Measured(recorded.measured_db(series, setting_db), terms, recorded.ran_out(series, setting_db))

    def _terms(
        self, frequency_hz: float, setting_db: float, start_db: float, dial_db: float, remainder_db: float
    ) -> dict[str, float]:
        """Appendix 2, item 7, but for the device's mismatch."""
        bench = self.job.at(frequency_hz).bench
        reference, indicator = bench.reference, bench.indicator
        terms = {
            "reference": reference.error.at(frequency_hz, start_db),
            "random": 3 * reference.sigma.at(frequency_hz, setting_db),
        }
        if reference.step and indicator.error:
            terms["indicator"] = gost.remainder_error_db(indicator.error.at(frequency_hz))
        else:
            # A continuous reference leaves a remainder so small that all of it is counted.
            terms["indicator"] = abs(remainder_db)
        path = self.path_gamma(frequency_hz)
        at_start, at_dial = (gamma(reference.vswr.at(frequency_hz, at)) for at in (start_db, dial_db))
        mismatch_db = gost.variable_mismatch_db
        if reference.is_polarization():
            mismatch_db = gost.polarization_mismatch_db
        terms["reference_mismatch"] = mismatch_db(
            (path, path), (at_start, at_start), (at_dial, at_dial), start_db, dial_db
        )
        return terms

    def why_missing(self, frequency_hz: float, setting_db: float) -> Message | None:
        tried = [each for each in recorded.made_at(self.job, self.logbook, frequency_hz) if setting_db in each.settings]
        if not tried:
            return None
        return tried[-1].why_none()

    def series(self, frequencies_hz: Sequence[float]) -> list[Series]:
        made = (attempts for f in frequencies_hz for attempts in recorded.made_at(self.job, self.logbook, f))
        return [found for attempts in made if (found := attempts.summary())]


def _zero(run: Run, job: SubstitutionJob, frequency_hz: float, start_db: float) -> None:
    """A needle on a recorder is first brought onto its scale, so that its zero and its speed can be seen."""
    indicator = job.bench.indicator
    if indicator.has_needle():
        expected = _NEEDLE_SHARE * indicator.scale
    else:
        expected = job.arriving_w(frequency_hz, start_db)
    run.meters.aim(job.residue(frequency_hz, start_db), {"indicator": expected})
    unknown = run.meters["indicator"].rise is None and run.meters.rules.makes("settling")
    if unknown and indicator.has_needle() and not run.by_hand("indicator"):
        with run.rf_on():
            run.adjust_level("indicator", (0.8 * indicator.scale, 0.9 * indicator.scale))
            run.glance("indicator")
    run.zero("indicator")


def _set_mark(
    run: Run, job: SubstitutionJob, frequency_hz: float, start_db: float, is_set_up: bool
) -> Observation | None:
    """α, or None if the indicator cannot be brought to where a series can be made."""
    indicator = job.bench.indicator
    if not indicator.has_needle():
        reading, floor_w = run.read("indicator"), indicator.floor_w() or 0
        if reading > floor_w and not 0.7 < reading / (run.meters["indicator"].expected or reading) < 1.5:
            # The passports gave only an estimate, and the checks must be held against the true signal.
            run.meters.aim(job.residue(frequency_hz, start_db), {"indicator": reading})
            reading = run.read("indicator")
        mark = run.record("mark", reading)
        return mark if mark.value > floor_w else None
    # The needle needs room above the mark for drift, and for half a step of a stepped reference.
    top = 0.88 if job.bench.reference.step else 0.95
    quarter = (0.75 * indicator.scale, indicator.scale)
    window = (0.8 * indicator.scale, top * indicator.scale)
    if not (is_set_up and within(reading := run.read("indicator"), *window)):
        run.adjust_level("indicator", window)
        reading = run.read("indicator", quarter)
    mark = run.record("mark", reading)
    return mark if within(mark.value, *quarter) else None


def _way_to_balance(run: Run) -> Callable[[Run, SubstitutionJob, float, float, float, Observation], None]:
    if run.by_hand("indicator") and run.instrument("indicator", Indicator).shows_power:
        return _balance_by_eye
    if run.by_hand("indicator"):
        return _balance_by_readings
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

"""After a series: the indicator still follows the reference, and too little leaks round the chain to matter.

These come last, so that they also catch an indicator that froze in the middle of the series.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from poverka.metrology.stray_signals import allowed_leakage
from poverka.metrology.units import watts_to_dbm
from poverka.records.logbook import Block
from poverka.records.self_checks import SelfCheck
from poverka.sequences.attenuator.series import measured_db, settings_of
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.engine.run import Run

_ROLE = "indicator"
_STEP_DB = 3.0
_BEATS_DB = (10.0, 27.0)  # so far down, leakage still beats with the signal, and shows sooner than by itself
_BEAT_NOISES = 25.0  # the signal that is left there, in standard deviations of the noise
_BEAT_SPREAD_DB = 5.0
_CLEAR_DB = 55.0  # so far down, what comes through the chain hides no leakage that matters
_MOST_GAIN_DB, _USUAL_GAIN_DB = 30, 10
_DEEP_SLACK_DB = 2.0  # an attenuator at its maximum may be off by this much
_LEAST_MOVE = 0.001  # of a needle's scale
_READINGS = 4
_DROP_PATIENCE = 2.5  # a reading far below the last needs so many times the usual wait


class Probe(NamedTuple):
    """Settings at which little should reach the indicator."""

    reference_db: float
    device_db: float
    down_db: float  # how far below the balance they put the signal
    slack_db: float = _DEEP_SLACK_DB  # and how well that is known


class Residue(NamedTuple):
    """What the indicator showed at a probe, as a share of the balance's power."""

    probe: Probe
    power: float
    doubt: float  # how much of that noise or a person's eye could account for

    def _through(self, sign: int = 0) -> float:
        return math.pow(10, -(self.probe.down_db + sign * self.probe.slack_db) / 20)

    def least_leakage(self) -> float:
        """The amplitude that must be leaking to give this reading."""
        above = math.sqrt(max(self.power - self.doubt, 0.0)) - self._through(-1)
        if self.probe.slack_db >= _DEEP_SLACK_DB:  # an attenuator's last decibels may be deeper than it says
            return max(above, 0.0)
        below = self._through(1) - math.sqrt(max(self.power, 0.0) + self.doubt)
        return max(above, below, 0.0)

    def most_leakage(self) -> float:
        """The amplitude that could be leaking behind this reading."""
        return math.sqrt(max(self.power, 0.0) + self.doubt) + self._through()


@dataclass
class Proof:
    """RF is on, and the chain is as it was for the series' closing reading."""

    run: Run
    job: SubstitutionJob
    series: Block
    set_device: Callable[[float], None]

    def __post_init__(self) -> None:
        self._frequency_hz, self._start_db = self.series.context["frequency_hz"], self.series.value("start")
        self._by_hand = self.run.by_hand(_ROLE)
        self._settings = (self._start_db, 0.0)
        # A reading of `_shown` stands for `_share` of the balance's power, on an indicator of this law.
        self._shown, self._share, self._law = self.series.value("mark"), 1.0, 1.0

    def make(self, is_repeated: bool = False) -> None:
        """In the later series of a study or of a batch, only a remote indicator is tried again."""
        rules, repeated = self.run.meters.rules, is_repeated or self.series.context.get("repeat", 1) > 1
        needle = self.job.bench.indicator.has_needle()
        seeks_leakage = rules.makes("leakage") and not repeated
        response = None
        if rules.makes("response") and (needle or not seeks_leakage):
            if seeks_leakage or self._by_hand:
                response = self._earlier_response()
            else:
                response = None
            response = response or self._try_step()
        if response and response.cause == "frozen":
            self.run.meters.record(response)
            return
        if response and not response.cause:
            self._adopt_law(response)
        # Leakage spoils a step too, so a wrong step is the indicator's fault only if none is found.
        if seeks_leakage and not self._seek_leakage():
            return
        if response:
            self.run.meters.record(response)

    def _earlier_response(self) -> SelfCheck | None:
        session = (block for block in self.run.logbook.every("series") if block.session == self.series.session)
        own = self.job.serving(_ROLE)
        made = (block for block in session if self.job.at(block.context["frequency_hz"]).serving(_ROLE) == own)
        checks = (check for block in made for check in block.self_checks)
        return next((check for check in checks if check.check == "response" and not check.cause), None)

    def _adopt_law(self, response: SelfCheck) -> None:
        """Substitution works with any law of detection, but a residue must be turned into power."""
        law = response.figures["shown_db"] / response.figures["change_db"]
        if abs(law - 1) > 0.15:
            self._law = law

    def _on_scale(self, extra_db: float) -> float:
        """The most that the reference can add to its start, up to this. With no known maximum, nothing."""
        reference = self.job.bench.reference
        if reference.top_db() == math.inf:
            return 0.0
        extra_db = min(extra_db, reference.top_db() - self._start_db)
        step = reference.step or 0.01
        return round(math.floor(extra_db / step + 1e-6) * step, 6)

    def _move(self, reference_db: float, device_db: float = 0.0) -> None:
        if reference_db != self._settings[0]:
            self.run.set_attenuation("reference", round(reference_db, 6))
        if device_db != self._settings[1]:
            self.set_device(device_db)
        self._settings = (reference_db, device_db)

    def _try_step(self) -> SelfCheck | None:
        """With a stepped reference the indicator measures a remainder, so there it must be linear in power."""
        change_db = self._on_scale(_STEP_DB)
        if change_db < 1:
            return None
        self._move(self._start_db + change_db)
        reading = self.run.glance(_ROLE)
        if abs(reading / self.series.value("closing") - 1) < 0.02:
            return SelfCheck(check="response", role=_ROLE, cause="frozen")
        shown_db = 10 * math.log10(self._shown / max(reading, 1e-6 * self._shown))
        if self.job.bench.reference.step:
            right = abs(shown_db - change_db) <= self._slack_db()
        else:
            right = change_db / 3 <= shown_db <= 2 * change_db
        figures = {"change_db": change_db, "shown_db": shown_db}
        return SelfCheck(check="response", role=_ROLE, cause=None if right else "response", figures=figures)

    def _reference_error_db(self) -> float:
        return self.job.bench.reference.error.at(self._frequency_hz, self._start_db)

    def _slack_db(self) -> float:
        """The reference's error at both ends of a step, with room for mismatch and the meter's linearity."""
        return min(2 * self._reference_error_db() + 0.3, 0.9 * _DEEP_SLACK_DB)

    def _deep_probes(self) -> list[Probe]:
        """The reference at its maximum, and the device too if much of the signal still comes through."""
        headroom_db = self._on_scale(math.inf)
        top_db, largest_db = self._start_db + headroom_db, max(settings_of(self.job, self.series))
        if headroom_db >= _STEP_DB:
            probes = [Probe(top_db, 0.0, headroom_db)]
        else:
            probes = []
        if headroom_db < _CLEAR_DB and self.job.device.kind != "fixed":
            nominal_db = self.job.device.nominal_db(self._frequency_hz, largest_db)
            probes.append(
                Probe(top_db, largest_db, headroom_db + min(nominal_db, measured_db(self.series, largest_db)))
            )
        return probes

    def _beat_probes(self) -> list[Probe]:
        """Only a power meter is known to be linear over so long a step.

        A beat hides at one phase. So other settings are tried, where that costs little beside the hand work.
        """
        if self.job.bench.indicator.has_needle():
            return []
        meter = self.run.meters[_ROLE]
        noise = max(meter.noise if meter.dark_noise is None else meter.dark_noise, meter.resolution, 1e-9 * self._shown)
        best_db = min(max(10 * math.log10(self._shown / (_BEAT_NOISES * noise)), _BEATS_DB[0]), _BEATS_DB[1])
        cheap = self.run.by_hand("device") and not (self._by_hand or self.run.by_hand("reference"))
        offsets_db: tuple[float, ...]
        if cheap:
            offsets_db = (-_BEAT_SPREAD_DB, 0.0, _BEAT_SPREAD_DB)
        else:
            offsets_db = (0.0,)
        downs_db = dict.fromkeys(self._on_scale(round(best_db + offset_db)) for offset_db in offsets_db)
        return [Probe(self._start_db + down, 0.0, down, self._slack_db()) for down in downs_db if down >= _STEP_DB]

    def _seek_leakage(self) -> bool:
        """False if a check has failed."""
        deep, beats = self._deep_probes(), self._beat_probes()
        if not deep:
            return True
        if self.job.bench.indicator.has_needle():
            self._raise_gain()
        allowed = allowed_leakage(self._reference_error_db() / 2)
        residues = [self._look(probe, allowed) for probe in (*beats, *deep)]
        suspect = not self.run.ask.on_paper and any(residue.least_leakage() > allowed for residue in residues)
        if suspect and self._is_frozen(residues[-1]):
            self.run.meters.fail(_ROLE, "response", "frozen")
            return False
        if suspect or self.run.meters.is_sluggish(_ROLE):
            residues = self._measure([*reversed(deep), *beats], allowed)[::-1]
        return self._conclude(residues[: len(beats)], residues[len(beats) :], allowed)

    def _raise_gain(self) -> None:
        """A needle shows a thousandth of its scale at best, so it gets all the gain and level there is to spare."""
        job, indicator = self.job, self.job.bench.indicator
        level_db = self.run.top_level_dbm() - job.level_dbm(self._frequency_hz, self._start_db)
        gain_db: float = _USUAL_GAIN_DB
        if indicator.sensitivity:
            gain_db = watts_to_dbm(job.arriving_w(self._frequency_hz, self._start_db)) - watts_to_dbm(
                indicator.sensitivity
            )
        spare_db = self._on_scale(min(math.floor(level_db + gain_db), _MOST_GAIN_DB))
        if spare_db < _STEP_DB:
            return
        self._move(self._start_db + spare_db)
        if spare_db > gain_db:
            self.run.set_level(min(self.run.top_level_dbm() - level_db + spare_db - gain_db, self.run.top_level_dbm()))
        self.run.adjust_level(_ROLE, (0.8 * indicator.scale, 0.95 * indicator.scale), by_level=False)
        self._shown = max(self.run.glance(_ROLE), _LEAST_MOVE * indicator.scale)
        self._share = 10 ** (-spare_db / 10)

    def _residue(self, probe: Probe, reading: float, doubt: float) -> Residue:
        def power(shown: float) -> float:
            return self._share * math.copysign(abs(shown / self._shown) ** (1 / self._law), shown)

        if self._by_hand and self.job.bench.indicator.has_needle():
            doubt = max(doubt, _LEAST_MOVE * self.job.bench.indicator.scale)
        elif self._by_hand:
            doubt = max(doubt, self.run.meters[_ROLE].resolution / 2)
        return Residue(probe, power(reading), power(abs(reading) + doubt) - power(abs(reading)))

    def _readings(self, count: int, patience: float = 1.0) -> list[float]:
        return [self.run.glance(_ROLE, patience=patience) for _ in range(count)]

    def _look(self, probe: Probe, allowed: float) -> Residue:
        """A quick look, which trusts the series' zero."""
        self._move(probe.reference_db, probe.device_db)
        meter = self.run.meters[_ROLE]
        readings = self._readings(1, 1.0 if self.run.meters.is_sluggish(_ROLE) else _DROP_PATIENCE)
        residue = self._residue(probe, readings[0], 2 * (meter.dark_noise or 0.0))
        if self._by_hand or (meter.dark_noise is not None and residue.least_leakage() <= allowed):
            return residue
        readings += self._readings(_READINGS - 1)
        if meter.dark_noise is None:
            meter.dark_noise = stdev(readings)
        return self._residue(probe, fmean(readings), 2 * stdev(readings))

    def _is_frozen(self, deepest: Residue) -> bool:
        """A reading that stays up may be gross leakage, but not one that stays up with RF off."""
        if deepest.power < self._share / 2:
            return False
        self.run.rf_off()
        return bool(self.run.glance(_ROLE) > self._shown / 4)

    def _measure(self, probes: Sequence[Probe], allowed: float) -> list[Residue]:
        """From rest, and against readings with RF off, so that neither the zero nor a slow tail passes for leakage."""
        self.run.rf_off()
        if not self._by_hand:
            self.run.meters.rest_for(_ROLE, self._shown / 100)
        self.run.zero(_ROLE)
        if self._by_hand:
            return [self._measure_by_eye(probe, allowed) for probe in probes]
        dark, lit = self._readings(_READINGS), []
        with self.run.rf_on():
            for probe in probes:
                self._move(probe.reference_db, probe.device_db)
                lit.append(self._readings(2 * _READINGS))
        dark += self._readings(_READINGS)
        residues = []
        for probe, readings in zip(probes, lit, strict=True):
            doubt = 3 * math.hypot(stdev(readings), stdev(dark)) / math.sqrt(len(readings))
            residues.append(self._residue(probe, fmean(readings) - fmean(dark), doubt))
        return residues

    def _measure_by_eye(self, probe: Probe, allowed: float) -> Residue:
        """Leakage moves the reading each time that RF comes on. Noise does not do so three times running."""
        self._move(probe.reference_db, probe.device_db)
        moves: list[float] = []
        while len(moves) < 3:
            dark = self.run.glance(_ROLE)
            with self.run.rf_on():
                moves.append(self.run.glance(_ROLE) - dark)
            if self._residue(probe, moves[-1], 0.0).least_leakage() <= allowed:
                return self._residue(probe, moves[-1], 0.0)
        return self._residue(probe, fmean(moves), stdev(moves))

    def _conclude(self, beats: Sequence[Residue], deep: Sequence[Residue], allowed: float) -> bool:
        meters = self.run.meters
        found, possible = max(each.least_leakage() for each in deep), deep[-1].most_leakage()
        for beat in beats:
            if beat.least_leakage() <= max(possible, found):
                found = max(found, beat.least_leakage())
        if found > allowed:
            below_db, needed_db = (-20 * math.log10(amplitude) for amplitude in (found, allowed))
            meters.fail(_ROLE, "leakage", "leakage", below_db=math.floor(below_db), needed_db=math.ceil(needed_db))
            return False
        meters.record(SelfCheck(check="leakage", role=_ROLE, residue=possible))
        for beat in beats:
            if meters.rules.makes("response") and beat.power > beat.doubt:
                meters.record(_response_in(beat, allowed))
        return True


def _response_in(beat: Residue, allowed: float) -> SelfCheck:
    """What leakage cannot account for is the indicator's or the reference's. A remainder can bear 7 % of it."""
    change_db, shown_db = beat.probe.down_db, -10 * math.log10(beat.power)
    wrong = beat.least_leakage() > allowed and abs(shown_db / change_db - 1) > 0.07
    figures = {"change_db": change_db, "shown_db": shown_db}
    return SelfCheck(check="response", role=_ROLE, cause="response" if wrong else None, figures=figures)

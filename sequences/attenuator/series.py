"""Whether a recorded series stands, and what it measured. The procedure and the verdict both ask here."""

from dataclasses import dataclass
from typing import Any

from poverka.metrology.attenuator import remainder_db, substitution_error_db
from poverka.metrology.decisions import at_most, frequency_holds, within
from poverka.metrology.passport import OutsideTableError
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db, hz
from poverka.records import self_checks
from poverka.records.details import Balanced, Series
from poverka.records.logbook import Block, Logbook
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.proving.outcomes import failure

MOST_ATTEMPTS = 3
_EXTRA_HEADROOM_DB = 5.0


def most_remainder_db(job: SubstitutionJob) -> float:
    """Half a step, with some room for noise when the balance lies midway."""
    return 0.6 * (job.bench.reference.step or 0.25)


def ran_out(series: Block, setting_db: float) -> bool:
    """The reference reached the bottom of its scale before the indicator was back at its mark."""
    read = series.value("indicator", setting=setting_db) is not None
    return bool(series.value("reference", setting=setting_db) <= 0) and (not read or _left(series, setting_db) > 0.5)


def _left(series: Block, setting_db: float) -> float:
    reading = series.value("indicator", setting=setting_db)
    if reading is None:
        return 0.0
    return remainder_db(series.value("mark"), reading)


def remainder(series: Block, setting_db: float) -> float:
    """How far the indicator was from its mark at this balance, in dB."""
    if ran_out(series, setting_db):
        return 0.0
    return _left(series, setting_db)


def measured_db(series: Block, setting_db: float) -> float:
    """Appendix 2, item 5: the attenuation that this setting gave."""
    balance = series.value("reference", setting=setting_db)
    return -substitution_error_db(0.0, series.value("start"), balance, remainder(series, setting_db))


def drift_db(series: Block) -> float:
    """How far the indicator had moved by the end of the series."""
    return -remainder_db(series.value("mark"), series.value("closing"))


def settings_of(job: SubstitutionJob, series: Block) -> list[float]:
    """Those that this series was to measure."""
    settings: list[float] = series.context.get("settings") or job.settings()
    return settings


@dataclass(frozen=True)
class Attempts:
    """The tries at one series: at one frequency, of some settings or all, and in a study of one repeat."""

    whole_job: SubstitutionJob
    logbook: Logbook
    frequency_hz: float
    repeat: int | None = None
    only_db: tuple[float, ...] = ()  # its settings, if other series have the rest

    @property
    def job(self) -> SubstitutionJob:
        """With the instruments of its frequency."""
        return self.whole_job.at(self.frequency_hz)

    @property
    def settings(self) -> list[float]:
        """In the order of measurement."""
        return list(self.only_db) or self.job.settings()

    @property
    def context(self) -> dict[str, Any]:
        """What tells its blocks from others."""
        context: dict[str, Any] = {"frequency_hz": self.frequency_hz}
        if self.repeat:
            context["repeat"] = self.repeat
        if self.only_db:
            context["settings"] = list(self.only_db)
        return context

    @property
    def made(self) -> list[Block]:
        """Its finished blocks, whether they stand or not."""
        return self.logbook.blocks("series", **self.context)

    def flaw(self, series: Block) -> Message | None:
        """Why none of this series can be used."""
        job, mark, counted = self.job, series.value("mark"), series.value("frequency")
        indicator = job.bench.indicator
        if failed := failure(series):
            return self_checks.why(failed)
        if counted and not frequency_holds(counted, self.frequency_hz):
            text = msg("The frequency is {found}, not within 0.1 % of {wanted}")
            return text.given(found=hz(counted), wanted=hz(self.frequency_hz))
        if indicator.has_needle() and not within(mark, 0.75 * indicator.scale, indicator.scale):
            return msg("the indicator did not stand in the last quarter of its scale")
        if not indicator.has_needle() and not mark > (indicator.floor_w() or 0):
            return msg("too little power reached the indicator")
        if series.value("closing") is None:
            return msg("the series was not completed")
        drift, limit = abs(drift_db(series)), job.drift_limit_db(self.frequency_hz)
        if not at_most(drift, limit):
            text = msg("the indicator moved by {drift}, and {limit} is allowed")
            return text.given(drift=db(min(drift, 99), 2), limit=db(limit))
        most_db = most_remainder_db(job)
        off = next(
            (setting for setting in self.settings if not at_most(abs(remainder(series, setting)), most_db)), None
        )
        if off is None:
            return None
        return msg("no balance was reached at {setting}", setting=db(off))

    def standing(self) -> Block | None:
        return next((series for series in reversed(self.made) if not self.flaw(series)), None)

    def report(self, judgement: Judgement) -> None:
        """For the protocol: the self-checks of the series that stands, or else of the last."""
        if self.made:
            judgement.self_checks += (self.standing() or self.made[-1]).self_checks

    def why_none(self) -> Message:
        cause = self.flaw(self.made[-1])
        return msg("No series at {frequency} can be used: {cause}", frequency=hz(self.frequency_hz), cause=cause)

    def next_start_db(self) -> float | None:
        """AO₀ for the next attempt, or None when no more is needed or could help."""
        series = self.standing()
        if len(self.made) >= MOST_ATTEMPTS:
            return None
        if series is None:
            return self.job.start_db(0.0, max(self.settings))
        higher = self.job.start_db(_EXTRA_HEADROOM_DB, max(self.settings))
        short = any(ran_out(series, setting) for setting in self.settings)
        if short and series.value("start") < higher and self._reachable(higher):
            return higher
        return None

    def _reachable(self, start_db: float) -> bool:
        reference = self.job.bench.reference
        try:
            for table in (reference.error, reference.vswr):
                table.at(self.frequency_hz, start_db)
        except OutsideTableError:
            return False
        floor_w = self.job.bench.indicator.floor_w() or 0
        return start_db <= reference.top_db() and self.job.arriving_w(self.frequency_hz, start_db) >= floor_w

    def _own_unit(self) -> str | None:
        """That of its indicator, on a bench that has several."""
        if "indicator" in self.job.candidates():
            return self.job.bench.indicator.unit()
        return None

    def summary(self) -> Series | None:
        if (series := self.standing()) is None:
            return None
        rows = [
            Balanced(
                setting_db=setting,
                reference_db=series.value("reference", setting=setting),
                indicator=series.value("indicator", setting=setting),
                remainder_db=remainder(series, setting),
                measured_db=measured_db(series, setting),
            )
            for setting in self.settings
        ]
        return Series(
            frequency_hz=self.frequency_hz,
            counted_hz=series.value("frequency"),
            repeat=self.repeat,
            attempts=len(self.made),
            indicator_unit=self._own_unit(),
            start_db=series.value("start"),
            mark=series.value("mark"),
            closing=series.value("closing"),
            drift_db=drift_db(series),
            settings=rows,
        )


def made_at(job: SubstitutionJob, logbook: Logbook, frequency_hz: float) -> list[Attempts]:
    """Each series that has been tried at this frequency, in the order of measurement."""
    blocks = (block for block in logbook.every_at("series", frequency_hz) if "repeat" not in block.context)
    groups = dict.fromkeys(tuple(block.context.get("settings", ())) for block in blocks)
    return [Attempts(job, logbook, frequency_hz, only_db=group) for group in groups]


def best_at(job: SubstitutionJob, logbook: Logbook, frequency_hz: float) -> dict[float, Block]:
    """By setting: of the series that stand and hold it, the one with the lowest start, whose error is least."""
    best: dict[float, Block] = {}
    for attempts in made_at(job, logbook, frequency_hz):
        if series := attempts.standing():
            for setting in attempts.settings:
                if setting not in best or series.value("start") < best[setting].value("start"):
                    best[setting] = series
    return best

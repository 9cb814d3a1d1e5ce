"""The repeatability of a substitution bench (Appendix 2, item 6), whose σ later jobs cite."""

from collections.abc import Iterator, Sequence
from itertools import product
from statistics import stdev
from typing import Annotated

from pydantic import Field

from poverka.metrology import attenuator as gost
from poverka.metrology.passport import Constant
from poverka.metrology.terms import role_of
from poverka.metrology.text import msg
from poverka.metrology.units import hz
from poverka.records.details import StudyDetails
from poverka.records.logbook import Logbook
from poverka.records.names import place
from poverka.sequences.attenuator import substitution_job as substitution
from poverka.sequences.attenuator.job import AttenuatorSpec, Kind
from poverka.sequences.attenuator.series import Attempts, measured_db, ran_out
from poverka.sequences.attenuator.substitution import BySubstitution
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.run import Run
from poverka.sequences.jobs import bench, fields, meters
from poverka.sequences.jobs.keys import about


class SecondReference(AttenuatorSpec):
    """`[device]` of a study."""

    kind: Kind = "polarization"
    tolerance: fields.DecibelTable = about(
        msg("Greatest error allowed"),
        msg("It only sets which readings the operator is asked to confirm."),
        form="passport",
        default=Constant(0.5),
    )
    vswr_limit: fields.VswrTable = Constant(1.2)


class StudiedReference(substitution.ReferenceSpec):
    """The reference, whose σ is not yet known."""

    sigma: fields.SigmaTable = about(
        msg("Standard deviation of one measurement"),
        msg("Only the simulator uses it."),
        form=None,
        default=Constant(0.01),
    )


class StudyBench(substitution.SubstitutionBench):
    """The same bench file serves, so its VSWR meter and load may be there."""

    reference: StudiedReference
    swr_meter: meters.VswrMeterSpec | None = None  # type: ignore[assignment]
    load: bench.LoadSpec | None = None  # type: ignore[assignment]


class StudyJob(substitution.SubstitutionJob):
    """The job of a repeatability study."""

    OPERATIONS = ("repeatability",)

    repeats: Annotated[int, Field(strict=True, ge=10, le=1000)] = about(
        msg("Number of repeats"), msg("At least 10."), form="method", default=10
    )
    sigma_limit: fields.Decibels | None = about(msg("Greatest standard deviation allowed"), form=None, default=None)
    agreement: None = None
    device: SecondReference = about(msg("Device"), msg("A second attenuator, to balance against."), form=None)
    bench: StudyBench

    def method_name(self) -> str:
        return "substitution"

    def roles(self) -> list[str]:
        return [role for role in super().roles() if role_of(role) not in ("swr_meter", "load")]

    def count_points(self) -> int:
        return len(self.frequencies_hz()) * len(self.settings()) * self.repeats

    def settings(self) -> list[float]:
        return sorted({*gost.study_settings(self.device.largest_db()), *(self.extra_settings or ())})

    def drift_limit_db(self, frequency_hz: float) -> float:
        return self.drift_limit or substitution.USUAL_DRIFT_DB


def _attempts(job: StudyJob, logbook: Logbook, frequencies_hz: Sequence[float]) -> Iterator[Attempts]:
    return (Attempts(job, logbook, f, n) for f, n in product(frequencies_hz, range(1, job.repeats + 1)))


def count_steps(job: StudyJob) -> int:
    """One for each series."""
    return len(job.frequencies_hz()) * job.repeats


def measure(run: Run, job: StudyJob) -> None:
    """Make the series that the logbook lacks."""
    for attempts in _attempts(job, run.logbook, job.frequencies_hz()):
        run.step(msg("Series {number} at {frequency}", number=attempts.repeat, frequency=hz(attempts.frequency_hz)))
        BySubstitution(job, run.logbook).complete(run, attempts)


def judge(job: StudyJob, logbook: Logbook, judgement: Judgement) -> StudyDetails:
    """σ at each frequency and setting."""
    for frequency in job.frequencies_hz():
        standing = [series for attempts in _attempts(job, logbook, [frequency]) if (series := attempts.standing())]
        for attempts in _attempts(job, logbook, [frequency]):
            attempts.report(judgement)
            if attempts.made and not attempts.standing():
                judgement.believes(attempts.made[-1], place(frequency))
        for setting in job.settings():
            values = [measured_db(series, setting) for series in standing if not ran_out(series, setting)]
            if len(values) < 10:
                reason = msg("{where}: {count} measurements stand, and 10 are needed")
                judgement.doubt(
                    "too_few_measurements", reason.given(where=place(frequency, setting), count=len(values))
                )
                continue
            fields = {"frequency_hz": frequency, "setting": setting, "unit": "dB", "clause": "Appendix 2, item 6"}
            judgement.check(True, quantity="repeatability", value=stdev(values), upper=job.sigma_limit, **fields)
    summaries = (attempts.summary() for attempts in _attempts(job, logbook, job.frequencies_hz()))
    return StudyDetails(indicator_unit=job.bench.indicator.unit(), series=[series for series in summaries if series])

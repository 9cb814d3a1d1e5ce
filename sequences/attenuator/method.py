"""The methods of GOST 8.249-77, as the engine takes them."""

from typing import Any

from poverka.records.logbook import Logbook
from poverka.sequences.attenuator import study, verdict
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.attenuator.meter_job import AnalyzerJob, MeterJob
from poverka.sequences.attenuator.metering import ByAnalyzer, ByMeter
from poverka.sequences.attenuator.substitution import BySubstitution
from poverka.sequences.attenuator.substitution_job import SubstitutionJob
from poverka.sequences.attenuator.technique import Technique
from poverka.sequences.engine.method import Method
from poverka.sequences.engine.run import Run


def _count_steps(way: Technique[Any]) -> int:
    return way.count_vswr_steps() + (way.count_steps(way.job.frequencies_hz()) if way.job.does("attenuation") else 0)


def _measure(run: Run, way: Technique[Any]) -> None:
    """The VSWR goes first, unless the attenuation must first show which frequencies are needed."""
    job: AttenuatorJob = way.job
    if not job.device.calibration_frequencies:
        way.measure_vswr(run, job.frequencies_hz())
    done: set[float] = set()
    while job.does("attenuation") and (todo := [f for f in way.frequencies_hz() if f not in done]):
        if done:
            run.plan_more(way.count_steps(todo))
        way.measure(run, todo)
        done.update(todo)
        if run.ask.on_paper:  # a blank has no room for frequencies that the readings call for
            break
    if job.device.calibration_frequencies:
        way.measure_vswr(run, job.frequencies_hz() if run.ask.on_paper else way.frequencies_hz())


def _method(job: type[AttenuatorJob], way: type[Technique[Any]]) -> Method[Any]:
    return Method(
        job,
        lambda job: _count_steps(way(job, Logbook())),
        lambda run, job: _measure(run, way(job, run.logbook)),
        lambda job, logbook, judgement: verdict.judge(way(job, logbook), judgement),
        lambda job, logbook, judgement: verdict.judge_attenuations(way(job, logbook), judgement),
    )


SUBSTITUTION = _method(SubstitutionJob, BySubstitution)
METER = _method(MeterJob, ByMeter)
ANALYZER = _method(AnalyzerJob, ByAnalyzer)
STUDY = Method(study.StudyJob, study.count_steps, study.measure, study.judge)

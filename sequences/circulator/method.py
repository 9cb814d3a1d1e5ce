"""GOST R 71433-2024, as the engine takes it."""

from poverka.sequences.circulator import procedure, verdict
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.engine.method import Method

CIRCULATOR = Method(
    CirculatorJob,
    count_steps=lambda _: 1,
    measure=lambda run, job: procedure.measure(run, job.in_band()),
    judge=lambda job, logbook, judgement: verdict.judge(job.in_band(), logbook, judgement),
)

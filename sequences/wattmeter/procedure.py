"""The measurements: reflection (4.3.1, 4.3.2), then every point in each stage of the figure (4.3.3)."""

from contextlib import suppress
from functools import partial
from statistics import fmean

from poverka.metrology.terms import role_name
from poverka.metrology.text import msg
from poverka.metrology.units import watts_to_dbm
from poverka.records.names import place
from poverka.sequences.common.vswr import connect_line, measure_vswr
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter import proof, reflection
from poverka.sequences.wattmeter.comparison import Comparing
from poverka.sequences.wattmeter.job import Point, Stage, WattmeterJob
from poverka.sequences.wattmeter.level import bring_level, fitting_range_w


def count_steps(job: WattmeterJob) -> int:
    """Of all the job's sensors."""
    return sum(
        len(unit.vswr_roles()) + unit.does("effective_reflection") + len(unit.stages()) * len(unit.points())
        for unit in job.units()
    )


def measure(run: Run, job: WattmeterJob) -> None:
    """For each sensor: its reflection, and then each stage of the comparison."""
    for unit in job.units():
        run.work_on(unit, **unit.scope())
        for role in unit.vswr_roles():
            run.step(msg("VSWR: {role}", role=role_name(role)))
            measure_vswr(run, unit.chain(role), unit.frequencies, [{"role": role}])
        if unit.does("effective_reflection"):
            reflection.measure(run, unit)
        with suppress(proof.UnprovenError):  # the rest would be measured in vain
            for turn, stage in enumerate(unit.stages()):
                _measure_stage(run, unit, stage, _in_order(unit, backward=turn == 1))


def _measure_stage(run: Run, job: WattmeterJob, stage: Stage, points: list[Point]) -> None:
    """The meters are proved at the first point that is measured, and again after they have failed at one."""
    zeroed_on: dict[str, float] = {}
    proven = not run.meters.rules.makes("response")
    for point in points:
        where = place(point.frequency_hz, range_w=point.range_w, mark=point.mark)
        run.step(msg("Comparison: {role}, {where}", role=role_name(stage.meter), where=where))
        comparing = Comparing(job, run.logbook, point)
        while not comparing.settled(stage):
            if attempts := comparing.attempts(stage):
                run.ask.warn(msg("The observations at this point do not stand, and are repeated"))
                zeroed_on = {}
                proven &= not proof.is_hopeless(attempts[-1])
            zeroed_on = _compare(run, comparing, stage, zeroed_on, proven)
            proven = True


def _in_order(job: WattmeterJob, backward: bool) -> list[Point]:
    """Each generator's points together. The second stage starts with the generator that the first ended on."""
    generators = list(dict.fromkeys(map(job.generator_for, job.frequencies)))[:: -1 if backward else 1]
    return sorted(job.points(), key=lambda point: generators.index(job.generator_for(point.frequency_hz)))


def _compare(
    run: Run, comparing: Comparing, stage: Stage, zeroed_on: dict[str, float], proven: bool
) -> dict[str, float]:
    """4.3.3: each observation is a zero with RF off, then both meters read together with RF on.

    It takes the range on which each meter has just been zeroed, and gives that for the next point.
    """
    job, point = comparing.job, comparing.point
    expected, ranges = _expected_w(comparing, stage), {}
    connect_line(run, job.chain(stage.front, stage.behind), point.frequency_hz)
    for role in expected:
        meter = job.meter(role)
        if role == "device":
            ranges[role] = point.range_w
        else:
            ranges[role] = fitting_range_w(meter, point.power_w * meter.tapped())
        run.select_range(role, ranges[role])
    run.meters.aim(job.residue(point), expected, in_ratio=True)
    nominal_dbm = watts_to_dbm(point.power_w) + job.feed_loss_db(point.frequency_hz)
    prove = partial(proof.prove, run, stage, expected, nominal_dbm)
    if not proven:
        prove()
    zeroed = not proven or zeroed_on.get(stage.watched) == ranges[stage.watched]
    bring_level(run, nominal_dbm, stage.watched, expected[stage.watched], zeroed, suspect=prove)
    likely = {role: (0.6 * power, 1.5 * power) for role, power in expected.items()}
    with run.block("pairs", role=stage.meter, **point._asdict()) as block:
        while not comparing.enough(stage, block):
            if job.reconnect and block.observations:
                run.reconnect()
            run.zero(*expected)
            with run.rf_on():
                if not block.observations:
                    run.count_frequency()
                for role, reading in run.read_together(likely):
                    run.record(role, reading)
                    run.meters.require_signal(role)
    return ranges


def _expected_w(comparing: Comparing, stage: Stage) -> dict[str, float]:
    """What each meter should show. With the device, a comparator must show what it did with the reference."""
    job, point, first = comparing.job, comparing.point, comparing.job.stages()[0]
    expected = {
        role: point.power_w * job.meter(role).tapped() * job.meter(role).response(point.frequency_hz)
        for role in (stage.front, stage.behind)
    }
    if stage != first and comparing.pairs(first):
        expected["comparator"] = fmean(comparing.attempts(first)[-1].values("comparator"))
    return expected

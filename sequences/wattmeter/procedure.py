"""The measurements: reflection (4.3.1, 4.3.2), then every point in each stage of the figure (4.3.3)."""

from contextlib import suppress
from functools import partial
from statistics import fmean

from poverka.metrology.terms import role_name
from poverka.metrology.text import msg
from poverka.metrology.units import watts_to_dbm
from poverka.records.logbook import Block
from poverka.records.names import place
from poverka.sequences.common.vswr import connect_line, measure_vswr, record_reflection, recorded_vswr
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter import proof, reflection, scale
from poverka.sequences.wattmeter.comparison import Comparing
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.level import bring_level, fitting_range_w
from poverka.sequences.wattmeter.setup import Stage


def count_steps(job: WattmeterJob) -> int:
    """Of all the job's sensors."""
    count = 0
    for unit in job.units():
        count += len(_vswr_frequencies(unit)) + unit.measures_reflection() + len(scale.points(unit))
        count += sum(len(unit.at(point.frequency_hz).stages()) for point in unit.points())
    return count


def measure(run: Run, job: WattmeterJob) -> None:
    """For each sensor: its reflection, its scale if a calibrator checks that, and each stage of the comparison."""
    for unit in job.units():
        run.work_on(unit, **unit.scope())
        for role, frequencies in _vswr_frequencies(unit).items():
            run.step(msg("VSWR: {role}", role=role_name(role)))
            _take_vswr(run, unit, role, frequencies)
        if unit.measures_reflection():
            reflection.measure(run, unit)
        scale.measure(run, unit)
        with suppress(proof.UnprovenError):  # the rest would be measured in vain
            for frequencies in _by_comparator(unit):
                for stage in unit.at(frequencies[0]).stages():
                    _measure_stage(run, unit, stage, frequencies)


def _take_vswr(run: Run, job: WattmeterJob, role: str, frequencies_hz: list[float]) -> None:
    """From the meter's file where the job gives one, and otherwise on the bench."""
    tables = {frequency: job.at(frequency).given_reflection(role) for frequency in frequencies_hz}
    given = {frequency: table.wave(frequency) for frequency, table in tables.items() if table}
    if any(recorded_vswr(run.logbook, frequency, role=role) is None for frequency in given):
        with run.block("vswr", role=role):
            for frequency, wave in given.items():
                record_reflection(run, frequency, wave)
    if rest := [frequency for frequency in frequencies_hz if frequency not in given]:
        measure_vswr(run, job.chain(role), rest, [{"role": role}])


def _vswr_frequencies(job: WattmeterJob) -> dict[str, list[float]]:
    """The meters whose VSWR is measured, each with its frequencies."""
    found: dict[str, list[float]] = {}
    for frequency in job.frequencies:
        for role in job.at(frequency).vswr_roles():
            found.setdefault(role, []).append(frequency)
    return found


def _by_comparator(job: WattmeterJob) -> list[list[float]]:
    """The frequencies of each comparator, which stays connected through both stages, and those that need none."""
    groups: dict[str | None, list[float]] = {}
    for frequency in job.frequencies:
        here = job.at(frequency)
        comparator = None if here.figure().direct else here.serving("comparator")
        groups.setdefault(comparator, []).append(frequency)
    return list(groups.values())


def _measure_stage(run: Run, job: WattmeterJob, stage: Stage, frequencies_hz: list[float]) -> None:
    """Each pair of meters is proved at its first point that is measured, and again after it has failed at one."""
    proven: set[tuple[str, str]] = set()
    for group in run.in_groups(frequencies_hz, ["generator", "pads", stage.front, stage.behind]):
        here, zeroed_on = job.at(group[0]), dict[str, float]()
        pair = here.serving(stage.front), here.serving(stage.behind)
        for point in (point for point in job.points() if point.frequency_hz in group):
            where = place(point.frequency_hz, range_w=point.range_w, mark=point.mark)
            run.step(msg("Comparison: {role}, {where}", role=role_name(stage.meter), where=where))
            comparing = Comparing.at(job, run.logbook, point)
            while not comparing.settled(stage):
                if attempts := comparing.attempts(stage):
                    run.ask.warn(msg("The observations at this point do not stand, and are repeated"))
                    zeroed_on = {}
                    if proof.is_hopeless(attempts[-1]):
                        proven.discard(pair)
                needs_proof = pair not in proven and run.meters.rules.makes("response")
                zeroed_on = _compare(run, comparing, stage, zeroed_on, proven=not needs_proof)
                proven.add(pair)
                if run.ask.on_paper:  # a blank has room for one try
                    break


def _compare(
    run: Run, comparing: Comparing, stage: Stage, zeroed_on: dict[str, float], proven: bool
) -> dict[str, float]:
    """4.3.3: each observation is a zero with RF off, then both meters read together with RF on.

    It takes the range on which each meter has just been zeroed, and gives that for the next point.
    """
    job, point = comparing.job, comparing.point
    expected, ranges = _expected_w(comparing, stage, run.ask.on_paper), {}
    connect_line(run, job.stage_chain(stage), point.frequency_hz)
    for role in expected:
        meter = job.meter(role)
        if role == "device":
            ranges[role] = point.range_w
        else:
            ranges[role] = fitting_range_w(meter, job.power_w(role, point) * meter.tapped())
        run.select_range(role, ranges[role])
    run.meters.aim(job.residue(point), expected, in_ratio=True)
    nominal_dbm = watts_to_dbm(job.line_w(point)) + job.feed_loss_db(point.frequency_hz)
    prove = partial(proof.prove, run, stage, expected, nominal_dbm)
    if not proven:
        prove()
    zeroed = not proven or zeroed_on.get(stage.watched) == ranges[stage.watched]
    bring_level(run, nominal_dbm, stage.watched, expected[stage.watched], zeroed, suspect=prove)
    likely = {role: (0.6 * power, 1.5 * power) for role, power in expected.items()}
    with run.block("pairs", role=stage.meter, **point._asdict()) as block:
        while _is_due(run, comparing, stage, block):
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


def _is_due(run: Run, comparing: Comparing, stage: Stage, block: Block) -> bool:
    """Whether one more observation is to be made."""
    if not block.observations or failure(block):
        return not failure(block)
    return run.ask.wants_another(needed=not comparing.enough(stage, block))


def _expected_w(comparing: Comparing, stage: Stage, on_paper: bool) -> dict[str, float]:
    """What each meter should show. With the device, a comparator must show what it did with the reference.

    A blank gives it the nominal reading both times, which is well within the 20 % that the two may differ by.
    """
    job, point, first = comparing.job, comparing.point, comparing.job.stages()[0]
    expected = {
        role: job.power_w(role, point) * job.meter(role).tapped() * job.meter(role).response(point.frequency_hz)
        for role in (stage.front, stage.behind)
    }
    if stage != first and not on_paper and comparing.pairs(first):
        expected["comparator"] = fmean(comparing.attempts(first)[-1].values("comparator"))
    return expected

"""4.3.3.5: the scale checked against direct current or the calibration power, in place of a signal at f₀."""

import math
from statistics import fmean

from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most
from poverka.metrology.rounding import round_error
from poverka.metrology.text import msg
from poverka.metrology.units import percent
from poverka.records.details import ScaleReadings
from poverka.records.logbook import Block, Logbook
from poverka.records.names import place
from poverka.sequences.engine.judging import Judgement
from poverka.sequences.engine.proving.outcomes import failure
from poverka.sequences.engine.run import Run
from poverka.sequences.wattmeter.comparison import too_few
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.setup import Point

_DIRECT_CURRENT_HZ = 0.0


def points(job: WattmeterJob) -> list[Point]:
    """Those that are checked with the calibrator."""
    if not job.calibrates_scale():
        return []
    return job.scale_points(_DIRECT_CURRENT_HZ)


def _block(logbook: Logbook, point: Point) -> Block | None:
    return logbook.last("scale", range_w=point.range_w, mark=point.mark)


def _allowed_random_percent(job: WattmeterJob) -> float:
    return job.device.accuracy_class * gost.BASIC_RANDOM_SHARE


def _enough(job: WattmeterJob, block: Block) -> bool:
    readings = block.values("device")
    if failure(block) or len(readings) >= gost.MOST_OBSERVATIONS:
        return True
    if len(readings) < gost.FEWEST_OBSERVATIONS:
        return False
    return min(readings) <= 0 or at_most(gost.random_error_percent(readings), _allowed_random_percent(job))


def measure(run: Run, job: WattmeterJob) -> None:
    """Each observation is a zero with the power off, and a reading with it on."""
    for point in points(job):
        run.step(msg("The scale against the calibrator: {where}", where=place(range_w=point.range_w, mark=point.mark)))
        if _block(run.logbook, point):
            continue
        power_w = point.power_w * job.device.tapped()
        run.connect(job.chain("calibrator", "device"))
        run.select_range("device", point.range_w)
        run.set_power("calibrator", power_w)
        run.meters.aim(job.residue(job.factor_point(job.frequencies[0])), {"device": power_w}, in_ratio=True)
        with run.block("scale", range_w=point.range_w, mark=point.mark) as block:
            while not block.observations or run.ask.wants_another(needed=not _enough(job, block)):
                run.zero("device")
                with run.rf_on("calibrator"):
                    run.record("device", run.read("device", (0.6 * power_w, 1.5 * power_w)))
                    run.meters.require_signal("device")


def judge(job: WattmeterJob, logbook: Logbook, judgement: Judgement) -> list[ScaleReadings]:
    """The error at each point whose readings stand (formula 25, with no frequency factor)."""
    found = []
    for point in points(job):
        block, where = _block(logbook, point), place(range_w=point.range_w, mark=point.mark)
        if block is None or not judgement.believes(block, where):
            continue
        readings, power_w = block.values("device"), point.power_w * job.device.tapped()
        if min(readings) <= 0:
            judgement.doubt("no_comparison", msg("{where}: a meter showed no power", where=where))
            continue
        if len(readings) < gost.FEWEST_OBSERVATIONS:
            judgement.doubt("too_few", too_few(where, len(readings)))
            continue
        random = gost.random_error_percent(readings)
        if not at_most(random, _allowed_random_percent(job)):
            reason = msg("{where}: the random error is {error}, and at most {allowed} is allowed")
            error, allowed = percent(float(round_error(random))), percent(_allowed_random_percent(job))
            judgement.doubt("random_error", reason.given(where=where, error=error, allowed=allowed))
            continue
        assert job.bench.calibrator
        calibrator_error = job.bench.calibrator.error.at(job.frequencies[0], range_w=point.power_w)
        found.append(
            ScaleReadings(
                sensor=judgement.sensor,
                range_w=point.range_w,
                mark=point.mark,
                applied_w=power_w,
                meter_w=readings,
                deviation=100 * (fmean(readings) / power_w - 1),
                error=math.hypot(calibrator_error, random),
            )
        )
    return found

"""The ratios and the error at one point. The procedure and the verdict both ask here."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Self

from poverka.metrology import wattmeter as gost
from poverka.metrology.decisions import at_most, frequency_holds
from poverka.metrology.text import Message, msg
from poverka.records.details import Pairs
from poverka.records.logbook import Block, Logbook
from poverka.sequences.common.vswr import recorded_vswr
from poverka.sequences.engine.proving.outcomes import failure, residues
from poverka.sequences.wattmeter import corrected
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sequences.wattmeter.meters import Comparator
from poverka.sequences.wattmeter.reflection import effective_reflection
from poverka.sequences.wattmeter.setup import Point, Stage

MOST_ATTEMPTS = 3
_SIGMAS = 3  # what is left of a corrected mismatch is normal, and the standard's terms are limits


def _residues(block: Block) -> dict[str, float]:
    """Of both meters together. Their noise is in the scatter of the ratios."""
    found: dict[str, float] = {}
    for each in residues([block]):
        if each.check in ("settling", "zero"):
            found[each.check] = math.hypot(found.get(each.check, 0.0), each.residue)
    return found


def _fewest_observations(block: Block) -> int:
    """Three ratios may agree by luck, so a meter that was noisy enough to be averaged is observed more often."""
    if any(each.check == "noise" and each.figures.get("count", 1) > 1 for each in block.self_checks):
        return 2 * gost.FEWEST_OBSERVATIONS
    return gost.FEWEST_OBSERVATIONS


def too_few(where: object, count: int) -> Message:
    """Of readings from paper. On the bench the sequence asks for as many as are needed."""
    text = msg("{where}: the number of observations is {count}, and at least {fewest} are needed")
    return text.given(where=where, count=count, fewest=gost.FEWEST_OBSERVATIONS)


@dataclass(frozen=True)
class Comparing:
    """What the logbook holds of one point. Its `job` has the instruments of that point."""

    job: WattmeterJob
    logbook: Logbook
    point: Point

    @classmethod
    def at(cls, job: WattmeterJob, logbook: Logbook, point: Point) -> Self:
        """With the instruments of the point's frequency."""
        return cls(job.at(point.frequency_hz), logbook, point)

    def attempts(self, stage: Stage) -> list[Block]:
        return self.logbook.blocks("pairs", role=stage.meter, **self.point._asdict())

    def pairs(self, stage: Stage, block: Block | None = None) -> Pairs | None:
        """Of this block or the last finished one. None if it has a failed self-check, no power or too few readings."""
        block = block or self.logbook.required("pairs", role=stage.meter, **self.point._asdict())
        meter, against = ([r / self._scale(role) for r in block.values(role)] for role in (stage.meter, stage.against))
        if failure(block) or len(meter) < gost.FEWEST_OBSERVATIONS or min(*meter, *against) <= 0:
            return None
        ratios = [a / b for a, b in zip(meter, against, strict=True)]
        random, counted = gost.random_error_percent(ratios), block.value("frequency")
        divisors = None
        if "edition" in self.logbook.header:
            divisors = (self._scale(stage.against), self._scale(stage.meter))
        return Pairs(
            divisors=divisors,
            against_w=against,
            meter_w=meter,
            ratios=ratios,
            mean=fmean(ratios),
            random=random,
            residues=_residues(block),
            counted_hz=counted,
        )

    def _scale(self, role: str) -> float:
        """4.3.3: the device is read without its frequency factor. A comparator's coupling cancels."""
        meter = self.job.meter(role)
        if role == "device":
            factor = 1.0
        else:
            factor = meter.response(self.point.frequency_hz)
        return factor * (1.0 if role == "comparator" else meter.tapped())

    def vswrs(self) -> dict[str, float] | None:
        """Of each absorbing meter: measured, or else its passport's. None if a measurement gave nothing."""
        found, frequency, measured = {}, self.point.frequency_hz, self.job.vswr_roles()
        for role in dict.fromkeys(stage.behind for stage in self.job.stages()):
            meter = self.job.meter(role)
            if isinstance(meter, Comparator) and meter.vswr:
                passport = meter.vswr.at(frequency)
            else:
                passport = None
            if not (vswr := recorded_vswr(self.logbook, frequency, role=role) if role in measured else passport):
                return None
            found[role] = vswr
        return found

    def reflections(self) -> dict[str, float]:
        """Of each feed-through meter: the device's as measured, or else its passport's limit."""
        found, frequency = {}, self.point.frequency_hz
        for role in dict.fromkeys(stage.front for stage in self.job.stages()):
            passport = self.job.meter(role).effective_reflection
            if table := self.job.given_reflection(role):
                passport, measured = table, None
            elif role == "device":
                measured = effective_reflection(self.job, self.logbook, frequency)
            else:
                measured = None
            if measured:
                found[role] = measured.value
            elif passport:
                found[role] = passport.at(frequency)
            else:
                found[role] = 0.0
        return found

    def budget(self, formula: gost.Formula, *randoms: float) -> gost.Budget:
        bench, frequency = self.job.bench, self.point.frequency_hz
        vswrs, reflections = self.vswrs(), self.reflections()
        assert vswrs is not None
        vswr_error = 0.0
        if bench.swr_meter:
            vswr_error = bench.swr_meter.vswr_error.at(frequency, max(vswrs.values()))
        if self.correction:
            mismatch = _SIGMAS * self.correction.u_percent
        else:
            mismatch = gost.mismatch_percent(
                (reflections[each.front], vswrs[each.behind]) for each in self.job.stages()
            )
        return gost.Budget(
            randoms,
            reference=bench.reference.error.at(frequency, range_w=self.job.power_w("reference", self.point)),
            h=formula.h_error_percent(vswrs, vswr_error),
            mismatch=mismatch,
        )

    @cached_property
    def correction(self) -> corrected.Estimate | None:
        """None unless the job corrects the mismatch, and every reflection is there."""
        if not self.job.corrects_mismatch():
            return None
        return corrected.estimate(self.job, self.logbook, self.point.frequency_hz)

    def has_correction(self) -> bool:
        """Whether it has one if it should."""
        return not self.job.corrects_mismatch() or self.correction is not None

    def allowed_error(self) -> float:
        return gost.allowed_error_percent(self.job.device.tolerance_percent(*self.point), bool(self.job.justification))

    def allowed_random(self) -> float:
        basic = self.job.measures_scale() and self.point.frequency_hz == self.job.frequencies[0]
        return self.job.device.accuracy_class * (gost.BASIC_RANDOM_SHARE if basic else gost.FACTOR_RANDOM_SHARE)

    def enough(self, stage: Stage, block: Block) -> bool:
        """Whether these observations suffice, or more could not help."""
        count, stages = len(block.values(stage.meter)), self.job.stages()
        if failure(block):
            return True
        if count < _fewest_observations(block):
            return False
        pairs = self.pairs(stage, block)
        earlier = [self.pairs(before) for before in stages[: stages.index(stage)]]
        if pairs is None or None in earlier or count >= gost.MOST_OBSERVATIONS or not self.vswrs():
            return True
        # The first stage leaves as much room for the second as it takes itself.
        formula, fixed = self.job.formula(self.job.device.graded_in), [found.random for found in earlier if found]
        now, best = (self.budget(formula, *fixed, *[r] * (len(stages) - len(fixed))) for r in (pairs.random, 0.0))
        wanted = ((now.random, best.random, self.allowed_random()), (now.total, best.total, self.allowed_error()))
        return all(at_most(found, limit) or not at_most(least, limit) for found, least, limit in wanted)

    def levels_agree(self) -> bool:
        first, last = (self.pairs(stage) for stage in (self.job.stages()[0], self.job.stages()[-1]))
        return not (first and last) or gost.levels_agree(fmean(first.against_w), fmean(last.against_w))

    def on_frequency(self, block: Block) -> bool:
        return frequency_holds(block.value("frequency") or self.point.frequency_hz, self.point.frequency_hz)

    def settled(self, stage: Stage) -> bool:
        attempts = self.attempts(stage)
        if not attempts or len(attempts) >= MOST_ATTEMPTS:
            return bool(attempts)
        if failed := failure(attempts[-1]):
            return failed.cause == "noise"  # averaging has done all that a repeat could
        sound = self.on_frequency(attempts[-1]) and self.enough(stage, attempts[-1])
        return sound and (stage.meter != "device" or self.levels_agree())

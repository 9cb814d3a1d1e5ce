"""The time that is left, from the plan and from how fast the steps have really gone."""

import math
import time
from collections.abc import Callable

from poverka.analysis.plan.planning import Plan

_TRUST_S = 300.0  # the plan counts for as much as so much work seen


class Timing:
    def __init__(self, plan: Plan, clock: Callable[[], float] = time.monotonic) -> None:
        self.plan, self._clock = plan, clock
        self._step, self._since = 0, clock()
        self._answers = self._requests = 0  # in this step: so far, and by the plan
        self._planned_s = self._taken_s = 0.0

    def _length_s(self) -> float:
        return self.plan.seconds_from(self._step) - self.plan.seconds_from(self._step + 1)

    def reach(self, step: int) -> None:
        self._planned_s += self._length_s()
        self._taken_s += min(self._clock() - self._since, 3 * self._length_s())  # a break for lunch is no pace
        self._step, self._since, self._answers = step, self._clock(), 0
        self._requests = sum(each.requests for each in self.plan.steps if each.number == step)

    def answered(self, count: int = 1) -> None:
        self._answers += count

    def _planned_left_s(self) -> float:
        """Hand work is measured off by its answers, and the instruments' by the clock."""
        length_s = self._length_s()
        if self._requests > 3:
            done_s = length_s * self._answers / self._requests
        else:
            done_s = self._clock() - self._since
        return self.plan.seconds_from(self._step) - min(done_s, 0.95 * length_s)

    def left_s(self) -> float:
        left_s = self._planned_left_s() * (_TRUST_S + self._taken_s) / (_TRUST_S + self._planned_s)
        grain_s = 60 if left_s > 90 else 10
        return grain_s * math.ceil(left_s / grain_s)

    def share_done(self) -> float:
        if not self.plan.seconds:
            return 0.0
        return round(1 - self._planned_left_s() / self.plan.seconds, 2)

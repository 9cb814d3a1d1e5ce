"""Finding a frozen meter in a lab's own sequence, where no step is set aside for that."""

import math
from typing import NamedTuple

from poverka.sequences.engine.proving.state import Meter

_LEAST_CHANGE_DB = 1.0


class Seen(NamedTuple):
    """A reading, and what it was taken at."""

    reading: float
    drive_db: float  # the generator's level, less the settings of the attenuators
    place: object  # whatever else the reading depends on


class Suspicion:
    """A reading that should have moved and did not may be right: the device may be a limiter. RF off tells."""

    def __init__(self) -> None:
        self._last: dict[str, Seen] = {}

    def arises(self, meter: Meter, seen: Seen) -> bool:
        """Whether this reading gives cause to try the meter with RF off."""
        before, self._last[meter.role] = self._last.get(meter.role), seen
        if meter.failures or abs(seen.reading) <= 10 * meter.noise_near(0.0) + meter.resolution:
            return False
        remote = not meter.driver.by_hand
        if before is None:
            return remote and meter.zero_shown is None  # it has never been seen with RF off
        change_db = abs(seen.drive_db - before.drive_db)
        if seen.place == before.place and _LEAST_CHANGE_DB <= change_db < math.inf:
            return abs(seen.reading - before.reading) < 0.02 * abs(before.reading)
        return remote and meter.noise > 0 and seen.reading == before.reading


def stays_up(lit: float, dark: float) -> bool:
    """Whether a meter that showed `lit` is frozen, given what it shows with RF off."""
    return abs(dark) > abs(lit) / 2

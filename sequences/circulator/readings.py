"""What the logbook holds of a circulator in one state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from poverka.metrology import circulator as gost
from poverka.records.logbook import Block, Logbook
from poverka.sequences.circulator.job import CirculatorJob, Path
from poverka.sequences.circulator.procedure import WORST, context
from poverka.sequences.common.network import Network


class Reading(NamedTuple):
    """With a fixed load the two extremes are one."""

    frequency_hz: float
    least_db: float
    most_db: float
    deepest_db: float  # the most that the meter really showed
    step_rad: float = 0.0  # of the load's phase, where the extremes are only the best of a few positions


@dataclass
class Recorded:
    """The observations of the state called `name`, whether they were swept, read from files or typed."""

    job: CirculatorJob
    logbook: Logbook
    name: str | None

    @cached_property
    def networks(self) -> list[Network]:
        """One for a fixed load, and one for each position of a sliding load."""
        if not self.job.sliding:
            return [Network(self.logbook, context(self.name))]
        found: list[Network] = []
        while (network := Network(self.logbook, context(self.name, len(found)))).blocks:
            found.append(network)
        return found

    def by_hand(self, path: Path) -> Block | None:
        """The extremes that an operator read while turning the load (6.3.2), if any."""
        return self.logbook.last("extremes", source=path[0], sink=path[1], **context(self.name))

    def readings(self, path: Path) -> Iterator[Reading | float]:
        """A frequency alone stands for one that has no data."""
        if block := self.by_hand(path):
            yield from _read_by_hand(block)
            return
        for frequency in self.networks[0].frequencies_hz(path):
            yield self._swept(path, frequency) or frequency

    def _swept(self, path: Path, frequency_hz: float) -> Reading | None:
        """A few positions of a sliding load miss its extremes, so these come from the circle through the points."""
        losses = [loss for network in self.networks if (loss := network.loss_db(path, frequency_hz)) is not None]
        if len(losses) < len(self.networks):
            return None
        if not self.job.sliding:
            return Reading(frequency_hz, losses[0], losses[0], losses[0])
        waves = [wave for network in self.networks if (wave := network.wave(path, frequency_hz))]
        if len(waves) == len(losses) and (extremes := gost.circle_extremes_db(waves)):
            return Reading(frequency_hz, *extremes, max(losses))
        # The positions make one turn at the foot of the band, and so more than one above it.
        turns = frequency_hz / (self.job.device.band[0] or frequency_hz or 1.0)
        return Reading(frequency_hz, min(losses), max(losses), max(losses), turns * math.tau / len(losses))

    def was_looked_over(self, path: Path) -> bool:
        """Whether an operator has sought the worst point of the whole trace."""
        return any(block.values(WORST, path=list(path)) for block in self._blocks())

    def _blocks(self) -> list[Block]:
        blocks = [block for network in self.networks for block in network.blocks]
        return blocks + [block for block in map(self.by_hand, self.job.paths(self.name)) if block]

    def worst_vswr(self) -> float | None:
        """The largest at any port and frequency, or None if none was measured."""
        ports = ((network, port) for network in self.networks[:1] for port in self.job.ports())
        found = (network.vswr(port, f) for network, port in ports for f in network.frequencies_hz((port, port)))
        return max(filter(None, found), default=None)

    def currents_a(self) -> list[float]:
        """Every reading of the control current (4.1.3)."""
        return [current for block in self._blocks() for current in block.values("current")]


def _read_by_hand(block: Block) -> Iterator[Reading]:
    """A spot that was read again as the worst point keeps the worse of its two pairs."""
    for frequency in sorted({seen.context["frequency_hz"] for seen in block.observations if seen.name == "least"}):
        least, most = (block.values(end, frequency_hz=frequency) for end in ("least", "most"))
        pair = min(zip(least, most, strict=True), key=lambda pair: gost.sliding_load_isolation_db(*pair))
        yield Reading(frequency, min(pair), max(pair), max(pair))

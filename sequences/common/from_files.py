"""One path of a device as its measured files show it, and why they may not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from poverka.metrology.reflection import vswr_of
from poverka.metrology.text import Message, msg
from poverka.metrology.units import hz
from poverka.sequences.jobs.job import Job

_UNIT_STEPS = (1e3, 1e6, 1e9)  # between Hz, kHz, MHz and GHz


@dataclass(frozen=True)
class FilePath:
    """`files` gives the names of one state's files, by the device's ports that are their own."""

    job: Job
    files: Mapping[tuple[int, ...], str]
    source: int
    sink: int

    def _holding(self) -> list[tuple[tuple[int, ...], str]]:
        """A file of one port goes first, since it was given for this reflection alone."""
        found = [(ports, name) for ports, name in self.files.items() if self.source in ports and self.sink in ports]
        return sorted(found, key=lambda file: len(file[0]) > 1)

    def sizes(self, wanted_hz: Sequence[float], gaps_hz: Sequence[float]) -> tuple[list[float | None], float]:
        """|S| from the first file that has it at each frequency, and the widest gap that was interpolated across."""
        sizes: list[float | None] = [None] * len(wanted_hz)
        widest_hz = 0.0
        for ports, name in self._holding():
            if None not in sizes:
                break
            own = (ports.index(self.sink) + 1, ports.index(self.source) + 1)
            found, gap_hz = self.job.measured(name).magnitudes(*own, wanted_hz, gaps_hz)
            sizes = [earlier or size for earlier, size in zip(sizes, found, strict=True)]
            widest_hz = max(widest_hz, gap_hz)
        return sizes, widest_hz

    def sweep(self, wanted_hz: Sequence[float], gaps_hz: Sequence[float]) -> dict[str, Any]:
        """For the journal. Where data are missing, it also says what the files cover."""
        sizes, widest_hz = self.sizes(wanted_hz, gaps_hz)
        sweep: dict[str, Any] = {"hz": list(wanted_hz), "size": sizes, "gap_hz": widest_hz}
        if None in sizes:
            sweep["ranges_hz"] = {name: list(self.job.measured(name).range_hz) for _, name in self._holding()}
        return sweep

    def phases(self, wanted_hz: Sequence[float]) -> list[float] | None:
        """In radians, from the first file that has the path. None if it gives no angles."""
        for ports, name in self._holding():
            measured = self.job.measured(name)
            own = (ports.index(self.sink) + 1, ports.index(self.source) + 1)
            if measured.has_angles and measured.s[:, own[0] - 1, own[1] - 1].any():
                return measured.angles(*own, wanted_hz)
        return None

    def points(self, low_hz: float, high_hz: float) -> dict[float, float]:
        """|S| at the files' own frequencies in this band."""
        axes = (self.job.measured(name).frequencies_hz for _, name in self._holding())
        own_hz = sorted({frequency for axis in axes for frequency in axis.tolist() if low_hz <= frequency <= high_hz})
        sizes, _ = self.sizes(own_hz, [0.0] * len(own_hz))
        return {frequency: size for frequency, size in zip(own_hz, sizes, strict=True) if size}

    def losses_db(self, low_hz: float, high_hz: float) -> dict[float, float]:
        """The same as losses."""
        return {frequency: -20 * math.log10(size) for frequency, size in self.points(low_hz, high_hz).items()}


def vswr_from(size: float) -> float:
    """A total reflection, which noise may carry above 1, is given as a VSWR of 1999."""
    return vswr_of(min(size, 0.999))


def coverage(name: str, range_hz: Sequence[float], missing_hz: Sequence[float]) -> Message:
    """What to say of a file that has no data at these frequencies."""
    low, high = range_hz
    covers = msg("{path} covers {low} to {high}", path=name, low=hz(low), high=hz(high))
    inside = [frequency for frequency in missing_hz if _covers(low, high, frequency)]
    if len(inside) == len(missing_hz):
        return msg("{covers}, but there it has too wide a gap or a value that was not measured", covers=covers)
    # A file that ends just short of the band says nothing about its unit.
    if min(missing_hz) < 10 * high and low < 10 * max(missing_hz):
        return covers
    for step in _UNIT_STEPS:
        for scale in (step, 1 / step):
            if any(_covers(low * scale, high * scale, frequency) for frequency in missing_hz):
                text = msg("{covers}, and its unit of frequency looks wrong: is {low} to {high} meant?")
                return text.given(covers=covers, low=hz(low * scale), high=hz(high * scale))
    return covers


def with_coverage(problem: Message, coverages: Sequence[Message]) -> Message:
    """A message that data are missing, followed by what each file covers."""
    for each in coverages:
        problem = msg("{problem}; {cause}", problem=problem, cause=each)
    return problem


def _covers(low_hz: float, high_hz: float, frequency_hz: float) -> bool:
    return low_hz * (1 - 1e-9) <= frequency_hz <= high_hz * (1 + 1e-9)

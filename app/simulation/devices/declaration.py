"""What the simulator, `plan` and `risk` need to know of the device of one sequence."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from poverka.metrology.passport import Passport, mapped
from poverka.metrology.text import Message, msg
from poverka.metrology.units import db
from poverka.sequences.jobs.job import Job
from poverka.sim.bench import Bench
from poverka.simulation.truth import Truths

J = TypeVar("J", bound=Job)


class Reflection(NamedTuple):
    """The key of `[sim.device]` that plants a device's reflection, and the most of it that its documents allow."""

    key: str
    limit: Passport
    drawn_shares: tuple[float, float] = (0.1, 1.1)  # of the limit, in a population
    planned_share: float = 1.0  # the worst that can pass, since mismatch grows with it

    def at_share(self, share: float) -> Passport:
        """0 is a perfect match, and 1 the limit."""
        matched = float(self.key == "vswr")
        return mapped(self.limit, lambda limit: matched + share * (limit - matched))


class Drawn(NamedTuple):
    """A value in dB that is drawn for each device. The width is that at a spread of 1."""

    middle: float
    half_width: float

    def at(self, spread: float, flaw: float) -> float:
        """`flaw` is in −1…1."""
        return self.middle + spread * self.half_width * flaw

    def as_isolation(self, spread: float) -> Message:
        """In words, for a margin of isolation."""
        low, high = db(self.at(spread, -1)), db(self.at(spread, 1))
        return msg("Each isolation of a device, less its limit, is {low} to {high}.", low=low, high=high)


@dataclass(frozen=True, kw_only=True)
class Variety(Generic[J]):
    """How the devices of a population differ, and what is true of each."""

    spread: float  # wide enough that some devices are bad, since otherwise none could be falsely accepted
    # Read from the physics at these frequencies. No reading and no formula of a method enters.
    truths: Callable[[J, Bench, Sequence[float]], Truths]
    # What is drawn at this spread, each with the key of `[sim.device]` that would take its place.
    describe: Callable[[float], Iterable[tuple[str, Message]]]


@dataclass(frozen=True, kw_only=True)
class SimulatedDevice(Generic[J]):
    """With no `variety`, `poverka risk` refuses the sequence."""

    build: Callable[[J, Bench], None]  # adds the device, and whatever else only this sequence has
    reflection: Callable[[J], Reflection | None]
    variety: Variety[J] | None

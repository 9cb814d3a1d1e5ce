"""The devices and benches that a risk is counted over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from poverka.analysis.risk import unkind
from poverka.analysis.risk.unkind import Trouble
from poverka.metrology.text import BadValueError, Message, msg
from poverka.sequences.jobs.job import Job
from poverka.sim.chance import Chance
from poverka.simulation.build import Simulation, simulate
from poverka.simulation.devices import DEVICES, device_of
from poverka.simulation.devices.declaration import Variety
from poverka.simulation.planting import planted_reflection, reflection, replanted

MOST_DEVICES = 100_000


@dataclass(frozen=True)
class Population:
    """Unless it is `planted`, what `[sim]` says of one device and of an ideal bench is left out."""

    job: Job
    seed: int
    planted: bool = False
    unkind: bool = False

    def __post_init__(self) -> None:
        if device_of(self.job).variety is None:
            known = tuple(name for name, device in DEVICES.items() if device.variety)
            cause = msg("the simulator knows what is true of a device only for: {allowed}", allowed=known)
            raise BadValueError(cause).within("sequence")
        if not self.job.instruments():
            cause = msg("its files hold one device; describe the analyzer without `file` or `files`")
            raise BadValueError(cause).within("bench.analyzer")
        if self.job.inspection.passed is False:
            raise BadValueError(msg("every device would be rejected unmeasured")).within("inspection.passed")
        if self.unkind:
            unkind.require_meters(self.job)

    @property
    def _variety(self) -> Variety[Any]:
        variety = device_of(self.job).variety
        assert variety
        return variety

    @property
    def spread(self) -> float:
        """The job's own, or else that of its sequence."""
        if "spread" in self.job.sim.model_fields_set:
            return self.job.sim.spread
        return self._variety.spread

    def _shares(self) -> tuple[float, float]:
        if kind := reflection(self.job):
            return kind.drawn_shares
        return 0.0, 0.0

    def member(self, number: int) -> Simulation:
        """It depends on the seed and its number alone, and no two populations share one."""
        seed, (low, high) = self.seed * MOST_DEVICES + number, self._shares()
        share = low + (high - low) * (1 + Chance(seed, "population").unit("reflection")) / 2
        trouble = self.trouble(number)
        keys = trouble.keys if trouble else {}
        return simulate(replanted(self.job, share, afresh=not self.planted, spread=self.spread, **keys), seed)

    def trouble(self, number: int) -> Trouble | None:
        """What is wrong with this member's bench, if anything is."""
        if self.unkind and number % 2:
            return unkind.draw(self.job, self.seed * MOST_DEVICES + number)
        return None

    def description(self) -> list[Message]:
        given = dict.fromkeys(key for unit in self.job.units() for key, value in unit.sim.device if value)  # type: ignore[attr-defined]
        of_bench = [key for key in ("ideal", "meters", "harmonics", "leakage") if getattr(self.job.sim, key)]
        keys = (*(f"sim.device.{key}" for key in given), *(f"sim.{key}" for key in of_bench))
        ideal = self.planted and self.job.sim.ideal
        kept = given if self.planted else {}
        if ideal:
            found = []
        else:
            found = [text for key, text in self._variety.describe(self.spread) if key not in kept]
        if found:
            text = msg(
                "Values near the middle of these spans are the likelier. `sim.spread` scales them, and is {spread}."
            )
            found.append(text.given(spread=self.spread))
        found += self._reflection()
        if keys:
            if self.planted:
                text = msg("Kept for every device, as the job gives them: {keys}.")
            else:
                text = msg("Left out: {keys}. --planted keeps them.")
            found.append(text.given(keys=keys))
        if not ideal:
            found.append(
                msg("Each device meets a bench of its own, drawn within the passports, and a faultless operator.")
            )
        if self.unkind:
            found.append(unkind.description())
        return [*found, msg("A device is bad if its true value is outside its limit at any point of the job.")]

    def _reflection(self) -> Iterator[Message]:
        kind, (low, high) = reflection(self.job), self._shares()
        if kind and not (self.planted and all(map(planted_reflection, self.job.units()))):
            text = msg("Its {name} is drawn evenly from {low} to {high} % of its limit.")
            name: Message | str
            if kind.key == "vswr":
                name = msg("VSWR above 1")
            else:
                name = "|Γe|"
            yield text.given(name=name, low=round(100 * low), high=round(100 * high))

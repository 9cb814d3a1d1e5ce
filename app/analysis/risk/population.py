"""The devices and benches that a risk is counted over."""

from collections.abc import Iterator
from dataclasses import dataclass

from poverka.analysis.risk import unkind
from poverka.analysis.risk.unkind import Trouble
from poverka.metrology.text import BadValueError, Message, msg
from poverka.metrology.units import db
from poverka.sequences.attenuator.job import AttenuatorJob
from poverka.sequences.circulator.job import CirculatorJob
from poverka.sequences.combiner.job import CombinerJob
from poverka.sequences.jobs.job import Job
from poverka.sequences.wattmeter.job import WattmeterJob
from poverka.sim.chance import Chance
from poverka.simulation.build import Simulation, simulate
from poverka.simulation.devices import attenuator, multiport, wattmeter
from poverka.simulation.planting import planted_reflection, reflection, replanted

MOST_DEVICES = 100_000
# By sequence: wide enough that some devices are bad, since otherwise none could be falsely accepted.
_SPREADS = {"attenuator": 2.25, "wattmeter": 5.0, "circulator": 7.0, "combiner": 2.5}
_REFLECTION_SHARES = (0.1, 1.1)  # of its limit
_CIRCULATOR_SHARES = (0.2, 0.8)  # its VSWR is a condition of the method, and no check


@dataclass(frozen=True)
class Population:
    """Unless it is `planted`, what `[sim]` says of one device and of an ideal bench is left out."""

    job: Job
    seed: int
    planted: bool = False
    unkind: bool = False

    def __post_init__(self) -> None:
        if self.job.sequence not in _SPREADS:
            cause = msg("the simulator knows what is true of a device only for: {allowed}", allowed=tuple(_SPREADS))
            raise BadValueError(cause).within("sequence")
        if not self.job.instruments():
            cause = msg("its files hold one device; describe the analyzer without `file` or `files`")
            raise BadValueError(cause).within("bench.analyzer")
        if self.job.inspection.passed is False:
            raise BadValueError(msg("every device would be rejected unmeasured")).within("inspection.passed")
        if self.unkind:
            unkind.require_meters(self.job)

    @property
    def spread(self) -> float:
        return self.job.sim.spread if "spread" in self.job.sim.model_fields_set else _SPREADS[self.job.sequence]

    def _shares(self) -> tuple[float, float]:
        return _CIRCULATOR_SHARES if isinstance(self.job, CirculatorJob) else _REFLECTION_SHARES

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
        ideal, kept = self.planted and self.job.sim.ideal, given if self.planted else {}
        found = [] if ideal else [text for key, text in self._drawn() if key not in kept]
        if found:
            text = msg(
                "Values near the middle of these spans are the likelier. `sim.spread` scales them, and is {spread}."
            )
            found.append(text.given(spread=self.spread))
        found += self._reflection()
        if keys:
            text = (
                msg("Kept for every device, as the job gives them: {keys}.")
                if self.planted
                else msg("Left out: {keys}. --planted keeps them.")
            )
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
            name = msg("VSWR above 1") if kind.key == "vswr" else "|Γe|"
            yield text.given(name=name, low=round(100 * low), high=round(100 * high))

    def _drawn(self) -> Iterator[tuple[str, Message]]:
        """Each with the key of `[sim.device]` that would take its place."""
        spread = self.spread
        match self.job:
            case AttenuatorJob():
                text = msg("A device's error is within ±{share} of its tolerance, and mostly of one sign.")
                yield "error", text.given(share=attenuator.ERROR_SHARE * spread)
            case WattmeterJob():
                text = msg("A device's factor is off its passport by up to ±{share} of its tolerance.")
                yield "efficiency", text.given(share=wattmeter.FACTOR_SHARE * spread)
                text = msg("Each range set by hand, but the main one, adds up to ±{share} of the tolerance.")
                yield "", text.given(share=wattmeter.RANGE_SHARE * spread)
            case CirculatorJob():
                yield "isolation", self._isolation(multiport.CIRCULATOR_MARGIN)
            case CombinerJob():
                yield "isolation", self._isolation(multiport.COMBINER_MARGIN)
                low, high = (db(max(multiport.COMBINER_LOSS.at(spread, end), 0.0)) for end in (-1, 1))
                text = msg("Each loss is {low} to {high} in the middle of its channel, and {more} more at the edges.")
                yield "loss", text.given(low=low, high=high, more=db(multiport.EDGE_LOSS_DB))

    def _isolation(self, margin: multiport.Drawn) -> Message:
        low, high = (db(margin.at(self.spread, end)) for end in (-1, 1))
        return msg("Each isolation of a device, less its limit, is {low} to {high}.", low=low, high=high)
